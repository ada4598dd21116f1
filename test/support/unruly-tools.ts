// Tools that crash, block, leak and talk, beside the ordinary ones.
import { execFileSync, spawn } from 'node:child_process';
import { createReadStream, existsSync } from 'node:fs';
import { Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import pLimit from 'p-limit';
import { defineTool, z, type RunContext } from 'taskyard';
import { inFolder, note } from './tools';

export * from './tools';

const forever = () => new Promise(() => setInterval(() => undefined, 1000));
const isOpen = (gate?: string) => gate !== undefined && existsSync(inFolder(`${gate}.gate`));
const deed = z.object({ gate: z.string().optional(), ms: z.number().optional(), harmless: z.boolean().optional() });
type Deed = RunContext<z.infer<typeof deed>>;

/** Callbacks that run outside every task's context, as those of a client that a module shares do. */
const callbacks: (() => void)[] = [];
setInterval(() => callbacks.splice(0).forEach((callback) => callback()), 250).unref();

const inTurn = pLimit(1);

function startChildren({ taskId }: Deed) {
  for (const detached of [false, true])
    note(`${taskId}-children`, String(spawn('sleep', ['120'], { detached, stdio: 'ignore' }).pid));
}

/** Until its gate opens, for so long, or else for two minutes. */
function spin({ input: { gate, ms = 120_000 }, progress }: Deed) {
  progress({ percent: 30, step: 'spinning' });
  // It blocks as a busy loop does, but leaves the CPU to the other tests.
  const nothing = new Int32Array(new SharedArrayBuffer(4));
  for (const end = Date.now() + ms; Date.now() < end && !isOpen(gate);) Atomics.wait(nothing, 0, 0, 10);
  return { pid: process.pid };
}

const DEEDS: Record<string, (context: Deed) => unknown> = {
  rejects: () => (void Promise.reject(new Error('Nobody awaited this.')), forever()),
  'rejects-and-returns': () => void Promise.reject(new Error('Nobody awaited this.')),
  'rejects-afterwards': () => void delay(100).then(() => Promise.reject(new Error('Too late to matter.'))),
  'throws-in-timer': () => new Promise(() => setTimeout(() => JSON.parse('{'))),
  'breaks-stream': () => (createReadStream('no-such-file'), forever()),
  // The callback runs in the context of whichever task had the turn before.
  'rejects-in-turn': () => inTurn(() => (void Promise.reject(new Error('Of the second task.')), delay(300))),
  'spins-afterwards': (context) => void delay(100).then(() => spin(context)),
  'spins-in-pieces': async (context) => {
    while (!isOpen(context.input.gate)) await delay(0, spin({ ...context, input: { ms: 900 } }));
  },
  exits: () => process.exit(3),
  'throws-untraced': () => new Promise(() => callbacks.push(() => JSON.parse('{'))),
  segfaults: () => (process.kill(process.pid, 'SIGSEGV'), forever()),
  'segfaults-too': () => (process.kill(process.pid, 'SIGSEGV'), forever()),
  'fills-heap'() {
    for (const hoard = []; ;) hoard.push(new Array(100_000).fill(1.5));
  },
  spins: spin,
  'stands-still': ({ input }) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, input.ms),
  'spins-with-children': (context) => (startChildren(context), spin(context)),
  'waits-for-child': () => void execFileSync('sleep', ['120']),
  'ignores-signal': (context) => (startChildren(context), forever()),
  'ignores-signal-too': (context) => (startChildren(context), forever()),
};

/** A tool for each deed, since the worker remembers which have done harm. With `harmless`, it only waits. */
export const unruly = Object.entries(DEEDS).map(([id, act]) =>
  defineTool({
    id,
    input: deed,
    price: 7,
    async run(context) {
      const { taskId, attempt, input, signal } = context;
      note(taskId, `${id} ${attempt}`);
      note(`${taskId}-pids`, String(process.pid));
      if (!input.harmless) return act(context);
      if (input.ms) await delay(input.ms, undefined, { signal });
      while (input.gate && !isOpen(input.gate)) await delay(20, undefined, { signal });
      return { pid: process.pid };
    },
  }),
);

/** Holds the turn until its gate opens, and then goes on for a second. */
export const holder = defineTool({
  id: 'holder',
  input: deed,
  async run({ input, taskId, attempt }) {
    note(taskId, `holder ${attempt}`);
    await inTurn(async () => {
      while (!isOpen(input.gate)) await delay(20);
    });
    await delay(1000);
  },
});

export const whereabouts = defineTool({ id: 'whereabouts', run: () => ({ pid: process.pid }) });

export const greedy = defineTool({
  id: 'greedy',
  input: z.object({ of: z.enum(['heap', 'buffers']), mb: z.number() }),
  memoryMb: 64,
  async run({ input }) {
    const hoard = [];
    while (hoard.length < input.mb) {
      hoard.push(input.of === 'heap' ? new Array(131_072).fill(1.5) : Buffer.alloc(1024 ** 2, 1));
      await delay(1);
    }
    return { mb: hoard.length, pid: process.pid };
  },
});

export const roomy = defineTool({
  id: 'roomy',
  input: deed,
  files: { data: {} },
  memoryMb: 64,
  async run({ input, taskId }) {
    note(taskId, 'roomy');
    while (!isOpen(input.gate)) await delay(20);
  },
});

export const careless = defineTool({
  id: 'careless',
  check() {
    void Promise.reject(new Error('The check forgot an await.'));
    setTimeout(() => JSON.parse('{'));
  },
  run: () => ({}),
});

function readLedger() {
  throw new RangeError('The ledger is torn.');
}

export const talker = defineTool({
  id: 'talker',
  input: z.object({ word: z.string(), failUntil: z.number().default(0), flood: z.number().default(0) }),
  price: 3,
  async run({ input: { word, failUntil, flood }, log, attempt }) {
    log.debug('%s is %d', word, 1);
    await delay(30);
    console.log(word, { nested: [1] });
    await new Promise<void>((resolve) => setTimeout(() => resolve(console.warn(`${word} in a timer`)), 30));
    log.error('The key is sk-abcdefghij0123456789.');
    for (let line = 0; line < flood; line++) console.info(String(line).padEnd(10_000, '.'));
    try {
      if (attempt < failUntil) readLedger();
    } catch (cause) {
      throw new Error(`Cannot count ${word}.`, { cause });
    }
  },
});

export const lenient = defineTool({
  id: 'lenient',
  input: z.object({ hang: z.boolean().default(false) }),
  maxAttempts: 2,
  timeout: '90s',
  refundOnFailure: true,
  agents: [
    { id: 'first', price: 2, run: ({ log }) => log.info('The first is done.') },
    {
      id: 'second',
      price: 20,
      async run({ input, taskId, signal }) {
        note(taskId, 'second');
        if (input.hang) await delay(120_000, undefined, { signal });
        throw new Error('Out of luck.');
      },
    },
  ],
});

/** Every form of output, in sizes that take several pieces. */
export const writer = defineTool({
  id: 'writer',
  async run({ output }) {
    const reused = Buffer.alloc(1000);
    async function* refilled() {
      for (let count = 0; count < 7000; count++) yield reused.fill(count % 251);
    }
    void output('unawaited.txt', Readable.from(['ä'.repeat(400_000), 'ö']));
    await Promise.all([output('text.txt', '😀'.repeat(300_000)), output('empty.bin', Readable.from([]))]);
    await output('refilled.bin', refilled());
    const caught = await output('again.txt', createReadStream('no-such-file')).catch((error) => error.code);
    await output('again.txt', new Uint8Array([111, 107]));
    return { caught };
  },
});

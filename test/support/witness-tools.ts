// The fault test's tools: durable ones that do what their input says, and note each thing that they start and are handed.
import { createHash, randomInt } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { defineTool, InputError, NoAnswer, RetryAfter, z, type RunContext } from 'taskyard';
import { inFolder, note } from './tools';
import { LAPSED, piecesOf, type Act, type Sighting, type StepAct } from './witness';

export * from './measured-tools';
export * from './released-tools';
export * from './unruly-tools';

const input = z.object({ marker: z.string(), acts: z.array(z.any()), later: z.array(z.any()).default([]) });
const newDraw = () => randomInt(36 ** 7).toString(36);

const MISHAPS = {
  error: () => new Error('The step broke.'),
  'retry-after': () => new RetryAfter(300),
  refusal: () => new InputError('The step refused.', 'REFUSED_ONCE'),
};

/** One run of an agent's code. */
class Run {
  private readonly id = newDraw();
  /** What it has emitted outside steps. */
  private readonly said: string[] = [];

  constructor(private readonly context: RunContext<z.infer<typeof input>>) {}

  async play(agent: string, acts: Act[]) {
    note(this.context.taskId, `${agent} ${this.context.attempt}`);
    this.note('run', agent);
    await this.inOrder(acts);
    return { said: this.said };
  }

  private async inOrder(acts: Act[]) {
    for (const act of acts) {
      const value = JSON.stringify((await this.act(act)) ?? null);
      // A replay that is handed another value, or goes another way, would emit other lines.
      if (act.type !== 'talk') this.say(`${act.name} ${createHash('sha1').update(value).digest('hex').slice(0, 6)}`);
    }
  }

  private async act(act: Act): Promise<unknown> {
    const value = await this.valueOf(act);
    this.note('handed', act.name, act.type === 'step' ? (value as { draw: string } | undefined)?.draw : value);
    return value;
  }

  private async valueOf(act: Act): Promise<unknown> {
    const { step, sleep, ask, call, charge, input } = this.context;
    const { name } = act;
    switch (act.type) {
      case 'step':
        return step(name, () => this.work(act), { tries: act.tries });
      case 'sleep':
        this.note('start', name);
        return sleep(name, act.ms);
      case 'ask':
        return ask(name, { message: 'Which?', schema: z.string(), timeout: act.timeout }).catch((error) =>
          error instanceof NoAnswer ? LAPSED : Promise.reject(error),
        );
      case 'call':
        return call(name, 'witness', { input: { marker: `${input.marker}/${name}`, acts: act.acts }, maxAttempts: 11 });
      case 'charge':
        return charge(name, act.credits);
      case 'all':
        return void (await Promise.all(act.branches.map((branch) => this.inOrder(branch))));
      case 'race':
        return Promise.race(act.racers.map((racer) => this.act(racer).then(() => racer.name)));
      case 'defer':
        if (this.start(name).isFirst) throw new RetryAfter(300);
        return undefined;
      case 'talk':
        return this.speak(newDraw(), act.ms, (piece) => this.say(piece));
    }
  }

  private async work({ name, ms, mishap, inner, isLarge, hasFile }: StepAct) {
    const { emit, output } = this.context;
    const { draw, isFirst } = this.start(name);
    if (inner) await this.act(inner);
    await this.speak(draw, ms, emit);
    if (mishap && isFirst) throw MISHAPS[mishap]();
    if (hasFile) await output(`${name}.txt`, draw);
    return { draw, padding: isLarge ? 'x'.repeat(70_000) : undefined };
  }

  private async speak(draw: string, ms: number | undefined, emit: (piece: string) => void) {
    const pieces = piecesOf(draw, ms);
    for (const piece of pieces) {
      emit(piece);
      await delay(ms! / pieces.length, undefined, { signal: this.context.signal });
    }
  }

  private say(line: string) {
    this.said.push(line);
    this.context.emit(line);
  }

  private start(name: string) {
    const draw = newDraw();
    const earlier = readFileSync(inFolder(`${this.context.taskId}-witness.journal`), 'utf8');
    this.note('start', name, draw);
    return { draw, isFirst: !earlier.includes(`"what":"start","name":"${name}"`) };
  }

  private note(what: Sighting['what'], name: string, value: unknown = null) {
    const { attempt } = this.context;
    const sighting: Sighting = { what, name, value, run: this.id, attempt, worker: process.ppid, at: Date.now() };
    note(`${this.context.taskId}-witness`, JSON.stringify(sighting));
  }
}

export const witness = defineTool({
  id: 'witness',
  input,
  price: 3,
  run: (context) => new Run(context).play('witness', context.input.acts),
});

export const witnesses = defineTool({
  id: 'witnesses',
  input,
  agents: [
    { id: 'early', price: 2, run: (context) => new Run(context).play('early', context.input.acts) },
    { id: 'late', price: 4, run: (context) => new Run(context).play('late', context.input.later) },
  ],
  finish: ({ results }) => ({ said: Object.values(results).flatMap((result: any) => result.said) }),
});

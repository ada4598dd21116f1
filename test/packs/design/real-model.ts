// npm run bench:model [-- --model repository|file.gguf --out folder]. See docs/design-model.md.
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { exitAfter, withOwnYard } from '../../support/script';
import { ok, type User } from '../../support/user';
import { install, startLlama, type Llama } from './real-model/llama';

const LONGEST_RUN_MINUTES = 20;
const DESIGN =
  'Create a 4-slide sales deck for Harbour Bakery. The audience is local cafés. We bake sourdough, croissants and ' +
  'rye bread. We deliver every morning before 7 am. We already supply 40 cafés. The first week is free.';
const RETITLE = 'Change the title of slide 3 to "Fresh by sunrise"';
const ADD = 'Add a slide at the end about our opening hours: Monday to Saturday, 6 am to 2 pm.';
const INSERT = 'After slide 2, insert a slide about our prices: a loaf costs 4 euros.';

interface Trial {
  user: User;
  llama: Llama;
  out: string;
}

/** Runs a `design` task, prints its row, saves its pages as pictures, and gives their texts. */
async function made({ user, llama, out }: Trial, name: string, body: object) {
  const before = await llama.tokens();
  const began = performance.now();
  const messages = new Set<string>();
  let task = ok(await user.post('/v1/tasks', body));
  while (!task.completed_at) {
    messages.add(task.progress?.message);
    task = await delay(250).then(() => user.task(task.id));
  }
  const seconds = ((performance.now() - began) / 1000).toFixed(1);
  assert.equal(task.status, 'succeeded', `The ${name} failed: ${task.error?.message}`);
  const { read, written } = await llama.tokens();
  const { canvas_id, total_pages, planner, warnings } = task.result;
  const row = [name, `${seconds} s`, read - before.read, written - before.written, total_pages, task.attempt];
  console.log(`| ${row.join(' | ')} |`);

  for (let page_number = 1; page_number <= total_pages; page_number++) {
    const { url } = ok(await user.post(`/v1/canvases/${canvas_id}/export`, { page_number }));
    writeFileSync(path.join(out, `${name}-${page_number}.png`), Buffer.from(await (await fetch(url)).arrayBuffer()));
  }
  assert.deepEqual({ planner, warnings }, { planner: 'model', warnings: [] });
  assert.match([...messages].join('\n'), /The model is writing/);
  const pages: string[] = ok(await user.get(`/v1/canvases/${canvas_id}`)).pages.map((page: any) => page.text);
  return { canvas_id, pages };
}

async function designAndEdit(trial: Trial) {
  console.log('| Task | Time | Tokens read | Tokens written | Pages | Attempts |\n|---|---|---|---|---|---|');
  const { canvas_id, pages: first } = await made(trial, 'design', { prompt: DESIGN });
  assert.equal(new Set(first).size, 4, 'The deck must have four different slides.');
  assert.match(first[0]!, /Harbour Bakery/);
  for (const fact of [/sourdough/i, /croissants/i, /\b7 ?am/i, /\b40\b/]) assert.match(first.join('\n'), fact);

  const { pages: second } = await made(trial, 'retitle', { prompt: RETITLE, canvas_id });
  assert.deepEqual(second, first.with(2, first[2]!.replace(/.*/, 'Fresh by sunrise')));

  const { pages: third } = await made(trial, 'add', { prompt: ADD, canvas_id });
  assert.deepEqual(third.slice(0, -1), second);
  assert.match(third.at(-1)!, /Monday[^]*Saturday[^]*6 ?am[^]*2 ?pm/i);

  const { pages: fourth } = await made(trial, 'insert', { prompt: INSERT, canvas_id });
  const unnumbered = (pages: string[]) => pages.map((page) => page.replace(/\n\d$/, ''));
  assert.deepEqual(unnumbered(fourth.toSpliced(2, 1)), unnumbered(third));
  assert.match(fourth[2]!, /\b4\b/);
  assert.equal(await trial.user.balance(), 60);
}

async function main() {
  const { model, out } = parseArgs({
    options: {
      model: { type: 'string', default: 'HuggingFaceTB/SmolLM2-1.7B-Instruct' },
      out: { type: 'string', default: path.join(os.tmpdir(), 'taskyard-model') },
    },
  }).values;
  const file = install(model);
  mkdirSync(out, { recursive: true });
  await withOwnYard(async (yard, servers) => {
    const llama = await startLlama(file, path.join(out, 'llama-server.log'));
    try {
      const settings = { TASKYARD_LLM_URL: `${llama.url}/v1`, TASKYARD_LLM_MODEL: path.basename(file) };
      await yard.start({ ...settings, TASKYARD_LLM_MAX_TOKENS: '1000' }, servers.settings);
      console.log(`${path.basename(file)} on ${os.availableParallelism()} cores (${os.cpus()[0]?.model})\n`);
      const late = delay(LONGEST_RUN_MINUTES * 60_000).then(() =>
        assert.fail(`${LONGEST_RUN_MINUTES} minutes are over.`),
      );
      await Promise.race([designAndEdit({ user: await yard.user({ credits: 100 }), llama, out }), late]);
      console.log('\nAll checks passed.');
    } finally {
      console.log(`The pictures and the server's log are in ${out}.`);
      await llama.stop();
    }
  });
}

exitAfter(main());

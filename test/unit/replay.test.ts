import { readFileSync } from 'node:fs';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { builtFile } from '../../infra/package-files';
import { UPDATES, WORKFLOWS } from '../../task/messages';
import { savedSets, type SavedSet } from '../saved/sets';

const sets = savedSets();
const code = readFileSync(builtFile('workflow-bundle.js'), 'utf8');
beforeAll(
  () =>
    void Runtime.install({
      logger: new DefaultLogger('ERROR', () => undefined),
      telemetryOptions: { logging: { filter: 'ERROR', forward: {} } },
    }),
);

/** The names of the histories that this code cannot have made. */
async function unreplayable(bundle: string, histories: SavedSet['histories']) {
  const failures: string[] = [];
  const names = Object.keys(histories);
  for await (const { error } of Worker.runReplayHistories(
    { workflowBundle: { code: bundle } },
    Object.values(histories),
  )) {
    const name = names.shift();
    if (error) failures.push(`${name}: ${error.message}`);
  }
  expect(names).toEqual([]);
  return failures;
}

test.each(sets)('every history of %s replays', async (_, { histories }) => {
  expect(await unreplayable(code, histories)).toEqual([]);
});

test('the histories have every workflow and every Update', () => {
  const text = JSON.stringify(sets.map(([, set]) => set.histories));
  expect([...Object.values(WORKFLOWS), ...UPDATES].filter((name) => !text.includes(`"name":"${name}"`))).toEqual([]);
});

test('a changed workflow does not replay', async () => {
  const [, { histories }] = sets[0]!;
  const some = Object.fromEntries(Object.entries(histories).filter(([name]) => name.endsWith('a short tool')));
  expect(await unreplayable(code.replace('.runAgent(call)', '.runAnother(call)'), some)).toHaveLength(1);
});

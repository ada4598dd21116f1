import { UPDATES, WORKFLOWS } from '../../task/messages';
import { savedSets } from '../saved/sets';
import { unreplayable, workflowCode } from '../support/replay';

const sets = savedSets();

test.each(sets)('every history of %s replays', async (_, { histories }) => {
  expect(await unreplayable(histories)).toEqual([]);
});

test('the histories have every workflow and every Update', () => {
  const text = JSON.stringify(sets.map(([, set]) => set.histories));
  expect([...Object.values(WORKFLOWS), ...UPDATES].filter((name) => !text.includes(`"name":"${name}"`))).toEqual([]);
});

test('a changed workflow does not replay', async () => {
  const [, { histories }] = sets[0]!;
  const some = Object.fromEntries(Object.entries(histories).filter(([name]) => name.endsWith('a short tool')));
  expect(await unreplayable(some, workflowCode().replace('.runAgent(call)', '.runAnother(call)'))).toHaveLength(1);
});

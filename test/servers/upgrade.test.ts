import { upgradeTrial } from '../faults/upgrade';

// `npm run faults` also has the manual's order, and a heavier load.
test('release 0.1.0 is upgraded under load, and new kinds of task run while one of its workers is left', async () => {
  const shape = { servers: JSON.parse(process.env.TEST_SERVERS!) };
  const plan = { seed: 1, clients: 6, pauseMs: 2000, order: 'with one worker last', stageTasks: 10 } as const;
  const { wrong, ...done } = await upgradeTrial(shape, plan);
  expect(wrong).toEqual([]);
  expect(Math.min(done.keptApart, done.webhooks, done.outputs)).toBeGreaterThan(0);
}, 600_000);

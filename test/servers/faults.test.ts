import { startLocal, type Shape } from '../faults/faults';
import { GUARDS } from '../faults/guards';
import { trial } from '../faults/trial';
import { editedBuild } from '../support/edited-build';

// Servers of its own, since it kills them.
let shape: Shape;
beforeAll(async () => (shape = await startLocal()));
afterAll(() => shape.stop());

// The test of the examples kills the other servers too, and `npm run faults` has every fault.
test('no promise breaks when an API process, a worker and MongoDB are killed, and a worker is frozen', async () => {
  const faults = shape.faults.filter(({ target, how }) =>
    how === 'kill' ? ['api', 'worker', 'mongodb'].includes(target) : target === 'worker',
  );
  const { wrong, ...done } = await trial(shape, {
    seed: 1,
    tasks: 40,
    clients: 6,
    pauseMs: 1000,
    faults,
    minutes: 5,
  });
  expect(wrong).toEqual([]);
  expect(done.faults).toBeGreaterThanOrEqual(faults.length);
  // A slower machine plays fewer stories, but the seed decides the first forty.
  expect(
    Math.min(
      done.webhooks,
      done.streams,
      done.outputs,
      done.answers,
      done.children,
      done.limited,
      done.scheduled,
      done.overMcp,
    ),
  ).toBeGreaterThan(0);
}, 420_000);

test.each(GUARDS)('the guard that $name can still be taken out, to try the checker', (guard) => {
  expect(() => editedBuild(guard).remove()).not.toThrow();
});

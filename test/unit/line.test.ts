import fc from 'fast-check';
import { Occupancy, type Place, type Waiter } from '../../task/line';
import type { Limit } from '../../task/model';

const LIMITS: Limit[] = [1, 2, 3].map((most) => ({ name: 'concurrency', key: `key ${most}`, most }));
const RATE: Limit = { name: 'rate', key: 'rate', most: 1, window: 1000 };
const waiterOf = (task: string, limits: Limit[], since = 0): Waiter => ({
  task,
  account: 'a',
  limits,
  priority: 2,
  since,
  servedAt: 0,
});

test('whoever waits, no limit is passed, nobody who fits is left waiting, and a higher priority goes first', () => {
  const anyWaiter = fc.record({
    task: fc.uuid(),
    account: fc.constantFrom('a', 'b', 'c'),
    limits: fc.subarray(LIMITS, { minLength: 1 }),
    priority: fc.nat(3),
    since: fc.nat(100),
    servedAt: fc.nat(100),
  });
  fc.assert(
    fc.property(fc.array(anyWaiter, { maxLength: 12 }), (all) => {
      const taken: Place[] = [];
      const fits = ({ limits }: Waiter) =>
        limits.every(({ key, most }) => taken.filter((place) => place.key === key).length < most);
      let waiters = all;
      for (let next; (next = new Occupancy(taken, 0).decide(waiters).next);) {
        const { waiter, places } = next;
        const goesBefore = (other: Waiter) =>
          other.priority < waiter.priority ||
          (other.priority === waiter.priority && other.account === waiter.account && other.since < waiter.since);
        expect([fits(waiter), waiters.filter(fits).filter(goesBefore)]).toEqual([true, []]);
        taken.push(...places);
        waiters = waiters.filter((other) => other !== waiter);
      }
      expect(waiters.filter(fits)).toEqual([]);
      expect(new Set(taken.map(({ key, number }) => `${key} ${number}`)).size).toBe(taken.length);
    }),
    { seed: 20261225, numRuns: 300 },
  );
});

test('the first of those whom only time holds gets the alarm', () => {
  const [one] = LIMITS as [Limit];
  const waiters = [
    waiterOf('held by both', [one, RATE], 1),
    waiterOf('second', [RATE], 3),
    waiterOf('first', [RATE], 2),
  ];
  const alarmsWith = (until?: number) =>
    new Occupancy(
      [
        { key: one.key, number: 0 },
        { key: RATE.key, number: 0, isRate: true, until },
      ],
      50,
    )
      .decide(waiters)
      .alarms.map(({ waiter, at }) => [waiter.task, at]);
  expect([alarmsWith(700), alarmsWith(undefined)]).toEqual([[['first', 700]], [['first', 1050]]]);
});

import { setTimeout as delay } from 'node:timers/promises';
import { eventually } from '../support/eventually';
import { busyMs, callerOf, median, quiet, rate, report, timed, type Bench } from './measure';
import { residentMb } from './memory';

/** Longer than the part takes. Its tasks are cancelled. */
const SLEEP_MS = 25 * 60_000;
/** A whole number of heartbeats, and of upkeep's rounds. */
const WATCH_MS = 60_000;

/** The cores that the whole machine uses meanwhile. */
async function coresUsed() {
  const before = busyMs();
  const ms = await timed(() => delay(WATCH_MS));
  return (busyMs() - before) / ms;
}

/** What it costs to hold tasks that only wait, as for a model or a service. */
export async function sleepers({ yard }: Bench) {
  await yard.worker.stop().then(() => yard.worker.start());
  const user = await yard.user();
  const call = callerOf(user);
  const ids: string[] = [];
  const fillTo = async (count: number) => {
    await rate(count - ids.length, 32, async () =>
      ids.push((await call('/v1/tasks', { kind: 'scripted', input: { sleep: SLEEP_MS } })).id),
    );
    await eventually(() => ids.every((id) => yard.journal(id).length > 0), 600_000);
    // Until the last has told its workflow that it runs.
    await delay(10_000);
  };

  await quiet();
  report('CPU of the whole machine, with no task', await coresUsed(), 'cores');
  await fillTo(500);
  report('The same with 500 tasks running and asleep', await coresUsed(), 'cores', { most: 0.5 });

  const sizes: number[] = [];
  const sampler = setInterval(() => sizes.push(residentMb(yard.worker)), 2000);
  await fillTo(2000);
  report('The same with 2,000', await coresUsed(), 'cores');
  const unharmed = await yard
    .collection('tasks')
    .countDocuments({ 'spec.account.name': user.name, state: 'running', 'status.attempt': 1 });
  const once = ids.filter((id) => yard.journal(id).length === 1).length;
  report('Of those, running at attempt 1 and started once', Math.min(unharmed, once), 'tasks', { least: 2000 });

  const waits: number[] = [];
  // The oldest, whose workflows have left the worker's cache, and the newest.
  for (const id of [...ids.splice(0, 10), ...ids.splice(-10)]) {
    const began = performance.now();
    const cancel = call(`/v1/tasks/${id}/cancel`, {});
    while (!yard.journal(id).includes('scripted aborted')) await delay(5);
    waits.push(performance.now() - began);
    await cancel;
  }
  clearInterval(sampler);
  report('Peak memory of the worker and its runners', Math.max(...sizes), 'MB', { most: 1500 });
  report('From a cancel to the signal’s abort meanwhile, median of 20', median(waits), 'ms');
  report('The slowest of them', Math.max(...waits), 'ms', { most: 2000 });
  await rate(ids.length, 32, () => call(`/v1/tasks/${ids.pop()}/cancel`, {}));
}

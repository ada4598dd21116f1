import { prefixedId } from '../../task/ids';
import type { Deployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import { MEASURED, type Sign } from '../support/measured';
import type { Strike } from './chaos';

/** The time in which a tool's code was at work. */
type Stretch = Sign & { until: number };

/** A tool notes its start a moment after its worker has heard of it. */
const NOTING_MS = 250;
/** A worker that thaws hears within a heartbeat that it has lost a task. */
const THAWING_MS = 3000;

function stretchesOf(yard: Deployment): Stretch[] {
  const stretches = new Map<string, Stretch>();
  for (const sign of yard.journal('measured').map((line): Sign => JSON.parse(line)))
    stretches.set(sign.stretch, { ...(stretches.get(sign.stretch) ?? sign), until: sign.at });
  return [...stretches.values()].sort((one, other) => one.at - other.at);
}

/**
 * The one exception: the runners of a worker that is frozen, or cut off from Temporal, go on though their task has moved on.
 * `movedOn` has the tasks that had another attempt or were cancelled.
 */
function hasLostItsPlace({ task, worker, at, until }: Stretch, strikes: Strike[], movedOn: Set<string>) {
  const cutsOff = ({ pid, how, target }: Strike) => target === 'temporal' || (pid === worker && how === 'freeze');
  return (
    movedOn.has(task) && strikes.some((strike) => cutsOff(strike) && strike.from < until && at < strike.to + THAWING_MS)
  );
}

const tasksOf = (stretches: Stretch[]) => [...new Set(stretches.map(({ task }) => task))];
const largest = (crowds: string[][]) => crowds.reduce((most, one) => (one.length > most.length ? one : most), []);

/** The most tasks of one group that were at work at one time. */
function crowdOf(stretches: Stretch[], groupOf: (stretch: Stretch) => string) {
  const beside = (one: Stretch) =>
    stretches.filter((other) => other.at <= one.at && one.at < other.until && groupOf(other) === groupOf(one));
  return largest(stretches.map((one) => tasksOf(beside(one))));
}

/** No limit was passed, no task started early, and no place is held at the end. `capped` is the account with `max_running`. */
export async function checkLimits(yard: Deployment, strikes: Strike[], capped: string) {
  const all = stretchesOf(yard);
  const tasks = yard.collection('tasks');
  const ids = await tasks.distinct('_id', { $or: [{ 'status.attempt': { $gt: 1 } }, { state: 'canceled' }] });
  const movedOn = new Set(ids.map((id) => prefixedId('task', id)));
  const counted = all.filter((stretch) => !hasLostItsPlace(stretch, strikes, movedOn));
  const narrow = counted.filter(({ kind }) => kind === 'narrow');
  const starts = all.filter((one) => one.kind === 'rationed' && all.find(({ task }) => task === one.task) === one);
  const inWindow = ({ at }: Stretch) =>
    tasksOf(starts.filter((other) => other.at >= at && other.at < at + MEASURED.windowMs - NOTING_MS));
  const crowds = Object.entries({
    inAll: crowdOf(narrow, () => ''),
    ofKey: crowdOf(narrow, ({ key }) => key),
    ofAccount: crowdOf(
      counted.filter(({ account }) => account === capped),
      () => '',
    ),
    starts: largest(starts.map(inWindow)),
  });
  const peaks = Object.fromEntries(crowds.map(([name, crowd]) => [name, crowd.length]));
  const wrong = crowds.flatMap(([name, crowd]) => {
    const limit = MEASURED[name as keyof typeof MEASURED];
    return crowd.length > limit ? `limits: ${name} reached ${crowd.length}, past its limit of ${limit} (${crowd})` : [];
  });

  for (const { _id } of await tasks
    .find({
      'spec.runAt': { $exists: true },
      'status.startedAt': { $exists: true },
      $expr: { $lt: ['$status.startedAt', '$spec.runAt'] },
    })
    .toArray())
    wrong.push(`limits: ${_id} started before its time`);
  const holders = () =>
    tasks.distinct('_id', {
      $or: [{ line: { $exists: true } }, { places: { $elemMatch: { until: { $not: { $lt: Date.now() } } } } }],
    });
  await eventually(async () => (await holders()).length === 0, 15_000).catch(() => undefined);
  for (const id of await holders()) wrong.push(`places: ${id} still has one, or is in line`);
  return { wrong, limited: new Set(all.map(({ task }) => task)).size, peaks };
}

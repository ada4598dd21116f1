import { turnKey } from '../store/accounts';
import { isPlaced, type Head } from '../store/places';
import { PRIORITY_STEP } from '../store/queue-keys';
import { LIMITS } from '../task/limits';
import { Occupancy, type Waiter } from '../task/line';
import { SIGNALS } from '../task/messages';
import type { Limit, Spec, Task } from '../task/model';
import { unchanged } from '../task/new-task';
import { limitsToPass } from '../task/places';
import { currentRun, type Needs } from './context';
import { attributesOf, beneathTask } from './spans';
import { tell } from './telling';

export type PlaceAnswer =
  | { outcome: 'placed' }
  /** `waitMs` when it is to ask again by itself. */
  | { outcome: 'held'; name: Limit['name']; waitMs?: number }
  /** The record has a later version, or is no longer this run's. */
  | { outcome: 'behind' };

/** The limits with today's numbers, so that a change holds for the tasks that wait too. */
function updated({ tools }: Needs, kind: string, limits: Limit[], maxRunning: number = LIMITS.places): Limit[] {
  return limits.map((limit) => {
    if (limit.name === 'max_running') return { ...limit, most: maxRunning };
    // A worker that lacks the rule may be an old one, and must not lift the limit.
    const { most, window } = tools.get(kind)?.limits?.find(({ rule }) => rule === limit.rule) ?? limit;
    return { ...limit, most, window };
  });
}

export async function limitsToday(needs: Needs, { kind, account }: Spec, limits: Limit[]): Promise<Limit[]> {
  const isCapped = limits.some(({ name }) => name === 'max_running');
  const [standing] = isCapped ? await needs.store.accounts.standings([account.id]) : [];
  return updated(needs, kind, limits, standing?.maxRunning);
}

async function waitersOf(needs: Needs, heads: Head[]): Promise<(Waiter & { head: Head })[]> {
  const standings = await needs.store.accounts.standings([...new Set(heads.map(({ spec }) => spec.account.id))]);
  const accounts = new Map(standings.map((standing) => [standing._id, standing]));
  return heads.map((head) => {
    const { _id: task, kind, line, spec } = head;
    const { maxRunning, servedAt } = accounts.get(spec.account.id) ?? {};
    const limits = spec.limits?.filter(({ key }) => line.keys.includes(key)) ?? [];
    return {
      head,
      task,
      account: spec.account.id,
      limits: updated(needs, kind, limits, maxRunning),
      priority: Math.floor(line.rank / PRIORITY_STEP),
      since: line.rank % PRIORITY_STEP,
      servedAt: servedAt?.[turnKey(kind)] ?? 0,
    };
  });
}

function observeWait({ metrics, tracer }: Needs, { _id: id, kind, line: { joinedAt }, spec, life }: Head): void {
  if (joinedAt === undefined) return;
  metrics.lineSeconds.observe({ kind }, Math.max(0, Date.now() - joinedAt) / 1000);
  const context = beneathTask(spec, life);
  if (context) tracer?.send({ context, name: 'limit', start: joinedAt, attributes: attributesOf({ id, kind }) });
}

/**
 * Gives the free places under these limits, or else under all, to those who wait for them. Whoever joins a line or gives a
 * place up calls this after that write, so of the two at least one sees the other. Gives the places as it left them, if
 * anybody still waits. `asker` needs no signal.
 */
async function serveLines(needs: Needs, limits?: Limit[], asker?: string): Promise<Occupancy | undefined> {
  const { places, accounts } = needs.store;
  const wanted = limits && new Set(limits.map(({ key }) => key));
  for (;;) {
    const heads = await places.heads(wanted && [...wanted]);
    if (heads.length === 0) return undefined;
    const keys = [...new Set(heads.flatMap(({ line }) => line.keys))];
    const [waiters, taken, now] = await Promise.all([waitersOf(needs, heads), places.taken(keys), places.now()]);
    if (taken.some(({ until = Infinity }) => until <= now)) {
      await places.removeLapsed(now, keys);
      continue;
    }
    const occupancy = new Occupancy(taken, now);
    const { next, alarms } = occupancy.decide(waiters);
    for (const { waiter, at } of alarms) {
      const { wakeAt = 0 } = waiter.head.line;
      const isSet = wakeAt > now && wakeAt <= at;
      if (!isSet && (await places.setAlarm(waiter.head, at)) && waiter.task !== asker)
        await tell(needs, waiter.head, SIGNALS.askForPlace);
    }
    if (!next) return occupancy;

    const { head, account } = next.waiter;
    if (!(await places.give(head, next.places))) continue;
    observeWait(needs, head);
    await Promise.all([
      head._id !== asker && tell(needs, head, SIGNALS.askForPlace),
      accounts.noteServed(account, head.kind, now),
    ]);
    // It may have had the alarm of another of its limits.
    for (const key of head.line.keys) wanted?.add(key);
  }
}

/** Takes the task's places, or puts it in line for them. It may be repeated. */
export async function takePlace(needs: Needs, task: Task): Promise<PlaceAnswer> {
  const { places, recorder, tasks } = needs.store;
  const run = currentRun(needs);
  const applicant = { task, runId: run.runId };
  const limits = await limitsToday(needs, task.spec, limitsToPass(task));
  const [first] = limits;
  if (!first || (!task.status.held && (await places.guess(applicant, limits)))) return { outcome: 'placed' };

  for (;;) {
    const { record, ahead } = (await recorder.write(unchanged(task), run)) ?? {};
    if (!record || ahead) return { outcome: 'behind' };
    if (isPlaced(record)) return { outcome: 'placed' };
    await places.join(applicant, limits, record.line?.joinedAt);
    const [holding = first] = (await serveLines(needs, limits, task.spec.id))?.full({ limits }) ?? [];
    const { line } = (await tasks.get(task.spec.id)) ?? {};
    if (!line) continue;
    const waitMs = line.wakeAt && Math.max(1, line.wakeAt - (await places.now()));
    return { outcome: 'held', name: holding.name, waitMs };
  }
}

/** For a task that has ended, or begun to wait. */
export async function handPlacesOn(needs: Needs, { limits }: Spec): Promise<void> {
  if (limits) await serveLines(needs, limits);
}

/** For upkeep. It makes up for a worker that died before it had handed a place on, and notices a limit that was raised. */
export async function tendLines(needs: Needs): Promise<void> {
  const { places } = needs.store;
  await places.removeLapsed(await places.now());
  for (const record of await places.unaware()) await tell(needs, record, SIGNALS.askForPlace);
  await serveLines(needs);
}

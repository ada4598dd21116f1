import { setTimeout as delay } from 'node:timers/promises';
import { Context } from '@temporalio/activity';
import type { Turn } from '../store/liveness';
import type { TaskRecord } from '../store/task-record';
import { aboutTask } from '../task/log';
import type { Spec, Task } from '../task/model';
import type { Needs } from './context';
import { handPlacesOn, limitsToday, takePlace } from './places';
import type { Patience } from './steps/patience';

/** A runner kills code that ignores its signal after this long. */
export const GRACE_MS = 5000;
/** Longer than the pause before a task's next try, during which a cancel finds no code at work. */
const BETWEEN_TRIES_MS = 60_000;
const AGAIN_MS = 1000;

export async function beginWindow(needs: Needs, spec: Spec, run: Omit<Turn, 'turn'>): Promise<void> {
  const rates = spec.limits?.filter(({ window }) => window !== undefined) ?? [];
  for (const { window = 0 } of await limitsToday(needs, spec, rates))
    await needs.store.places.lapseAfter(run, 'rate', window);
}

/**
 * For a task that is stopped in mid-run. Its places outlast its ending until its try says that the code has stopped, or
 * else for as long as a worker may be silent.
 */
export async function keepPlacesUntilStopped(needs: Needs, record: TaskRecord, { status }: Task): Promise<void> {
  const { _id: task, runId, spec, state } = record;
  if (!spec.limits || state !== 'running') return;
  // Its try may not have come to that.
  await beginWindow(needs, spec, { task, runId });
  if (status.state === 'canceled' || status.error?.code === 'TIMEOUT')
    await needs.store.places.lapseAfter({ task, runId }, 'others', spec.timeouts.heartbeat + GRACE_MS);
}

/** For the last try of a task that is ending, once its work has stopped. */
export async function vacatePlaces(needs: Needs, spec: Spec, turn: Turn): Promise<void> {
  await needs.store.places.vacate(turn);
  await handPlacesOn(needs, spec);
}

/** After a reset or a restore, the workflow may count on places that the record lacks. */
export async function regainPlaces(needs: Needs, record: TaskRecord): Promise<void> {
  while (record.spec.limits && (await takePlace(needs, record)).outcome === 'held')
    await Context.current().sleep(AGAIN_MS);
}

/** Keeps a task's places in step with the code of one try. */
export class PlaceKeeper {
  private readonly strays: Promise<void>[] = [];
  private starting?: Promise<void>;

  constructor(
    private readonly needs: Needs,
    private readonly spec: Spec,
    private readonly turn: Turn,
    private readonly patience: Patience,
  ) {}

  /** A rate's window begins only now, so tasks that have waited for a worker do not then start all at once. */
  started(): void {
    this.starting ??= this.patience
      .with(() => beginWindow(this.needs, this.spec, this.turn))
      .catch((error: unknown) => this.warn(error));
  }

  lingers(stopped: Promise<void>): void {
    this.strays.push(stopped);
  }

  /** Gives what the work gives. If the task is stopped during it or just after, the places go on once its code has stopped. */
  async during<Result>(work: Promise<Result>): Promise<Result> {
    if (!this.spec.limits) return work;
    const stopped = Promise.allSettled([work]).then(() => Promise.all(this.strays));
    const vacate = (): void =>
      void stopped
        .then(() => vacatePlaces(this.needs, this.spec, this.turn))
        .catch((error: unknown) => this.warn(error));
    const unwatch = this.needs.store.stops.watch(this.turn, vacate);
    void stopped.then(() => delay(BETWEEN_TRIES_MS, undefined, { ref: false })).then(unwatch);
    return work.finally(() => this.starting);
  }

  private warn(err: unknown): void {
    this.needs.log.warn({ ...aboutTask(this.spec), err }, 'The task’s places could not be brought up to date');
  }
}

import { randomInt } from 'node:crypto';
import type { QueryFilter } from 'mongoose';
import { digest } from '../infra/digest';
import { placeUnder, type Place } from '../task/line';
import type { Limit, Spec, Task } from '../task/model';
import { databaseTime, isDuplicate } from './database';
import type { Turn } from './liveness';
import { rankOf } from './queue-keys';
import { HAS_PLACES, type TaskModel, type TaskRecord } from './task-record';

/** The first of the tasks that need the same places. */
export type Head = Pick<TaskRecord, '_id' | 'workflowId' | 'kind'> &
  Required<Pick<TaskRecord, 'line'>> & { spec: Pick<Spec, 'account' | 'limits' | 'trace'>; life?: number };

/** A task, as one run of its workflow has last written it. */
export interface Applicant {
  task: Task;
  runId: string;
}

const GUESSES = 3;
const ENDLESS = { until: { $exists: false } };
const WITHOUT_PLACES = { places: { $not: { $elemMatch: ENDLESS } } };

/** It has been given its places, and has not given them up. */
export const isPlaced = ({ places = [] }: Pick<TaskRecord, 'places'>): boolean =>
  places.some(({ until }) => until === undefined);

const ofApplicant = ({ task, runId }: Applicant): QueryFilter<TaskRecord> => ({
  _id: task.spec.id,
  runId,
  phase: { $ne: 'closed' },
  'status.seq': task.status.seq,
  ...WITHOUT_PLACES,
});

/**
 * The places under limits, and the lines for them. Both are fields of the tasks' records: one write takes all of a task's
 * places or none, and no place can outlive the task that has it.
 */
export class Places {
  constructor(private readonly model: TaskModel) {}

  /** The one clock by which places lapse. */
  now(): Promise<number> {
    return databaseTime(this.model.db);
  }

  /** Takes places at random if nobody waits for them, which costs the same however many are taken. False says nothing. */
  async guess(applicant: Applicant, limits: Limit[]): Promise<boolean> {
    const keys = limits.map(({ key }) => key);
    // Places with higher numbers were taken before the limit was lowered, and count too.
    const beyond = limits.map(({ key, most }) => ({
      ...HAS_PLACES,
      places: { $elemMatch: { key, number: { $gte: most } } },
    }));
    if (await this.model.exists({ $or: [{ 'line.keys': { $in: keys } }, ...beyond] })) return false;
    for (let guesses = 0; guesses < GUESSES; guesses++) {
      const places = limits.map((limit) => placeUnder(limit, randomInt(limit.most)));
      // The index does not keep a task from taking again a place that it still has.
      const taken = await this.take({ ...ofApplicant(applicant), 'places.key': { $nin: keys } }, places);
      if (taken !== 'collided') return taken;
    }
    return false;
  }

  /** Does nothing for a task that has its places. One that is in line already keeps its rank, and loses its alarm. */
  async join(applicant: Applicant, limits: Limit[], joinedAt = Date.now()): Promise<void> {
    const { spec } = applicant.task;
    const keys = limits.map(({ key }) => key);
    const route = digest(spec.account.id, spec.kind, ...keys).slice(0, 24);
    await this.model.updateOne(ofApplicant(applicant), { line: { keys, route, rank: rankOf(spec), joinedAt } });
  }

  /** Of the lines for these limits, or else of all. It reads one record for each, however long the lines are. */
  async heads(keys?: string[]): Promise<Head[]> {
    // In these two forms, and not in one, MongoDB leaps from route to route in its indexes.
    const routes = keys && (await this.model.distinct('line.route', { 'line.keys': { $in: keys } }));
    if (routes?.length === 0) return [];
    const first = (path: string): { $first: string } => ({ $first: `$${path}` });
    const facts = { workflowId: first('workflowId'), kind: first('kind'), line: first('line') };
    return this.model
      .aggregate<Head>([
        { $match: { 'line.route': routes ? { $in: routes } : { $gte: '' } } },
        { $sort: { 'line.route': 1, 'line.rank': 1 } },
        {
          $group: {
            _id: '$line.route',
            task: first('_id'),
            ...facts,
            account: first('spec.account'),
            limits: first('spec.limits'),
            trace: first('spec.trace'),
            life: first('status.reopenings'),
          },
        },
        {
          $project: {
            _id: '$task',
            workflowId: 1,
            kind: 1,
            line: 1,
            life: 1,
            spec: { account: '$account', limits: '$limits', trace: '$trace' },
          },
        },
      ])
      .hint('line');
  }

  /** Those that have lapsed too. */
  async taken(keys: string[]): Promise<Place[]> {
    const filter = { 'places.key': { $in: keys, $exists: true } };
    const holders = await this.model.find(filter, { places: 1 }).hint('places').lean();
    return holders.flatMap(({ places = [] }) => places.filter(({ key }) => keys.includes(key)));
  }

  /** False when the task has left the line, or another has taken one of the places. */
  async give({ _id, line }: Head, places: Place[]): Promise<boolean> {
    return (await this.take({ _id, 'line.route': line.route }, places)) === true;
  }

  /** False when the task has left the line. */
  async setAlarm({ _id, line }: Head, wakeAt: number): Promise<boolean> {
    return (await this.model.updateOne({ _id, 'line.route': line.route }, { 'line.wakeAt': wakeAt })).matchedCount > 0;
  }

  /** Has the task's place under its rate, or else its other places, lapse after so long. A repeat changes nothing. */
  async lapseAfter({ task, runId }: Omit<Turn, 'turn'>, which: 'rate' | 'others', ms: number): Promise<void> {
    await this.model.updateOne(
      { _id: task, runId, ...HAS_PLACES },
      { $set: { 'places.$[place].until': (await this.now()) + ms } },
      { arrayFilters: [{ 'place.until': { $exists: false }, 'place.isRate': { $exists: which === 'rate' } }] },
    );
  }

  /** For the last try of a task that is ending, once its code has stopped. */
  async vacate({ task, runId, turn }: Turn): Promise<void> {
    const filter = { _id: task, runId, turn, phase: { $ne: 'open' } } as const;
    await this.model.updateOne(filter, { $pull: { places: { isRate: { $exists: false } } } });
  }

  /** Under these limits, or else under all. */
  async removeLapsed(now: number, keys?: string[]): Promise<void> {
    await this.model.updateMany(
      { 'places.key': { $exists: true, ...(keys && { $in: keys }) }, 'places.until': { $lte: now } },
      { $pull: { places: { until: { $lte: now } } } },
      { hint: 'places' },
    );
  }

  /** The tasks that have been given their places, and still show that they wait for them. */
  unaware(): Promise<Pick<TaskRecord, '_id' | 'workflowId'>[]> {
    const filter = { ...HAS_PLACES, places: { $elemMatch: ENDLESS }, held: { $exists: true } };
    return this.model.find(filter, { workflowId: 1 }).hint('places').lean();
  }

  private async take(filter: QueryFilter<TaskRecord>, places: Place[]): Promise<boolean | 'collided'> {
    try {
      const update = { $push: { places: { $each: places } }, $unset: { line: 1 } };
      return (await this.model.updateOne(filter, update)).matchedCount > 0;
    } catch (error) {
      if (isDuplicate(error)) return 'collided';
      throw error;
    }
  }
}

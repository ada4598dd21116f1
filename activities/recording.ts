import type { TaskRecord } from '../store/task-record';
import type { Usage } from '../task/agent-work';
import { currentAttempt } from '../task/attempts';
import type { Deadline } from '../task/deadlines';
import type { Findings } from '../task/events';
import { LIMITS } from '../task/limits';
import { LEFT_IN_RECORD, type Status, type Task, type Version } from '../task/model';
import { unchanged } from '../task/new-task';
import { leavesPlaces } from '../task/places';
import { isTerminal } from '../task/states';
import { hasQuestion, INPUT_REQUIRED } from '../task/waits';
import { currentRun, type Needs } from './context';
import { handPlacesOn } from './places';
import { sendEvent } from './task-events';

/**
 * What became of a version. A write counts even if Temporal loses the workflow task that made it, since readers have
 * seen it. The workflow then finds its record `ahead`, and goes on from there.
 */
export type Saved =
  | { outcome: 'written'; status?: Status }
  | { outcome: 'ahead'; task: Task }
  /** The task has been deleted, or a later run has its record. */
  | { outcome: 'disowned' };

export async function saveTask(needs: Needs, version: Version): Promise<Saved> {
  const written = await needs.store.recorder.write(version, currentRun(needs));
  if (!written) return { outcome: 'disowned' };
  const { record, ahead } = written;
  if (leavesPlaces(record)) await handPlacesOn(needs, record.spec);
  // A write that is repeated finds the record ahead, and may have been cut off before its webhook.
  if (hasQuestion(record.status) && (ahead || version.changes.some(({ asks }) => asks))) {
    const { updatedAt: at, asked } = record.status;
    await sendEvent(needs, record, { type: INPUT_REQUIRED, at, key: ['question', record._id, asked] });
  }
  return ahead ? { outcome: 'ahead', task: forWorkflow(record) } : { outcome: 'written' };
}

export function forWorkflow({ spec, status, values: stored }: TaskRecord): Task {
  const values = { ...stored };
  // All of an agent task's values together may not fit one payload, and the workflow only shows these.
  for (const name of spec.agent ? (['input', 'override', 'result', 'failure'] as const) : []) {
    if ((values[name]?.length ?? 0) > LIMITS.noteBytes) values[name] = LEFT_IN_RECORD;
  }
  return { spec, status, values };
}

/** Those of these tasks that have ended. The others will signal when they do. */
export async function checkDependencies({ store }: Needs, ids: string[]): Promise<Findings['dependency-ended'][]> {
  const found = await store.tasks.registerDependent(ids);
  return found
    .filter(({ state, deletedAt }) => isTerminal(state) || deletedAt)
    .map(({ _id, state }) => ({ id: _id, succeeded: state === 'succeeded' }));
}

/** What the record knows about a deadline that the workflow does not. */
export interface DeadlineFacts {
  /** The record has a later version, so the deadline may be another by now. */
  behind?: true;
  /** The workflow was reset, or a database restored, after the deadline's clock began. */
  resetAt?: number;
  /** A tool's agent has begun. */
  working?: Findings['tool-working'];
  /** The lease had a heartbeat in time. Otherwise it is now revoked. */
  renewedAt?: number;
  usage?: Usage;
}

/** `now` is the workflow's time. */
export async function checkDeadline(
  needs: Needs,
  { task, kind, now = Date.now() }: { task: Task; kind: Deadline['kind']; now?: number },
): Promise<DeadlineFacts> {
  const { recorder, liveness, tasks } = needs.store;
  const run = currentRun(needs);
  const { record, ahead } = (await recorder.write(unchanged(task), run)) ?? {};
  if (!record) return {};
  if (ahead) return { behind: true };
  if (record.resetAt && record.resetAt > task.status.since) return { resetAt: record.resetAt };

  const { startedAt, attempt } = record.status;
  const held = currentAttempt(task);
  if (!held)
    return kind === 'queue' && record.state === 'running' && startedAt ? { working: { startedAt, attempt } } : {};

  const clock = await liveness.now();
  const silent =
    kind !== 'lease' || (await liveness.revoke(record._id, run.runId, held.leaseId, clock - (held.lease ?? 0)));
  const { beat } = (await tasks.get(record._id)) ?? record;
  if (beat?.leaseId !== held.leaseId) return {};
  // The workflow has another clock, so it is told the heartbeat's age.
  return silent ? { usage: beat.usage } : { renewedAt: now - Math.max(0, clock - beat.at) };
}

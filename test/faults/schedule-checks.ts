import { prefixedId } from '../../task/ids';
import type { Deployment } from '../support/deployment';
import { newStory, type Story } from './client';

/** Each run of a schedule has made one task, unless it had to be skipped. Gives a story for each of those tasks. */
export async function checkSchedule(
  { temporal }: Deployment,
  { schedule, user }: Story,
  records: any[],
  complain: (what: string) => void,
): Promise<Story[]> {
  if (!schedule) return [];
  const { id, overlap, finishedRuns } = schedule;
  const made = records
    .filter(({ spec }) => spec.schedule && prefixedId('sch', spec.schedule) === id)
    .sort((one, other) => one.createdAt - other.createdAt);
  // A run that Temporal was still starting when the client counted may have come before the deletion, or after it.
  const { count: runs } = await temporal.workflow.count(`TemporalScheduledById = "${id}"`);
  if (made.length > runs || (overlap === 'allow' && made.length < finishedRuns))
    complain(`schedules: ${finishedRuns} to ${runs} runs of ${id} made ${made.length} tasks`);
  if (overlap === 'skip' && made.slice(1).some(({ createdAt }, index) => createdAt < made[index].status.completedAt))
    complain(`schedules: ${id} made a task while an earlier one was open`);
  return made.map(({ _id }) => ({ ...newStory(_id, 'scheduled task', user), id: prefixedId('task', _id) }));
}

import { prefixedId } from '../../task/ids';
import { newStory, type Story } from './client';

/** Each run of a schedule has made one task, unless it had to be skipped. Gives a story for each of those tasks. */
export function checkSchedule({ schedule, user }: Story, records: any[], complain: (what: string) => void): Story[] {
  if (!schedule) return [];
  const { id, overlap, runs } = schedule;
  const made = records
    .filter(({ spec }) => spec.schedule && prefixedId('sch', spec.schedule) === id)
    .sort((one, other) => one.createdAt - other.createdAt);
  if (overlap === 'allow' ? made.length !== runs : made.length > runs)
    complain(`schedules: ${runs} runs of ${id} made ${made.length} tasks`);
  if (overlap === 'skip' && made.slice(1).some(({ createdAt }, index) => createdAt < made[index].status.completedAt))
    complain(`schedules: ${id} made a task while an earlier one was open`);
  return made.map(({ _id }) => ({ ...newStory(_id, 'scheduled task', user), id: prefixedId('task', _id) }));
}

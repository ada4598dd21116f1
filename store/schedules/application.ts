import { isObject, parseObject } from '../../task/json';
import { taskRequestSchema } from '../../task/requests';
import { validate } from '../../task/validate';
import type { Account } from '../accounts';
import type { Application } from '../admission';
import type { Schedule } from './records';

/** The request for one of a schedule's tasks. */
export function applicationOf(
  { _id: schedule, task, via }: Pick<Schedule, '_id' | 'task' | 'via'>,
  account: Account,
): Omit<Application, 'id'> {
  const sent: unknown = JSON.parse(task);
  const { input, metadata } = parseObject(task);
  return {
    account,
    schedule,
    via,
    request: validate(taskRequestSchema, sent),
    exactInput: isObject(input) ? input : {},
    exactMetadata: metadata,
    reading: { schema: taskRequestSchema, sent },
  };
}

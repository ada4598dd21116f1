import type { EventType, TaskEvent } from './events';
import type { InputFile } from './files';
import type { Spec, Status, Task, TaskError, Values } from './model';
import type { Problem } from './problem';
import type { State } from './states';

/** The fields that an event changes. */
export type Effect = Partial<Status> & { values?: Partial<Values> };

/** One row of the table of transitions. */
export interface Rule<Type extends EventType> {
  from: readonly State[];
  /** The states that it may lead to, besides the one that the task is in. */
  to: readonly State[];
  by?: 'assignee' | 'assignee or admin';
  /** The record has this from another source, or does not need it, so it causes no write. */
  quiet?: true;
  /** A refusal that says more than "not in this state", or a condition that the state does not tell. */
  refuse?(task: Task, event: TaskEvent<Type>): Problem | undefined;
  effect(task: Task, event: TaskEvent<Type>, now: number): Effect;
}

export type Rules<Types extends EventType> = { [Type in Types]: Rule<Type> };

/** The next of the task's files to be copied from its URL. */
export function fileToFetch({ files }: Pick<Status, 'files'>): InputFile | undefined {
  return files.find(({ url }) => url !== undefined);
}

/** Where a task stands that needs nothing more of its caller. */
export function queuedOrBlocked(status: Pick<Status, 'waitingFor' | 'files'>): 'queued' | 'blocked' {
  return status.waitingFor.length > 0 || fileToFetch(status) ? 'blocked' : 'queued';
}

/** Where a task goes whose uploads are in. */
export function toQueue({ dependsOn: waitingFor }: Spec, files: InputFile[]): Pick<Status, 'state' | 'waitingFor'> {
  return { state: queuedOrBlocked({ waitingFor, files }), waitingFor };
}

export function failed(error: TaskError): Effect {
  return { state: 'failed', error };
}

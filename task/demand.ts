import type { Task } from './model';
import { stepsToRun } from './prices';

/** What a worker has to know of a task to tell whether its own version of the tool can run it. */
export interface Demand {
  kind: string;
  agents: string[];
  /** JSON. */
  input: string;
}

export function demandOf(task: Task): Demand {
  return { kind: task.spec.kind, agents: stepsToRun(task).map(({ id }) => id), input: task.values.input };
}

import { AGENT_RULES } from './agent-rules';
import { refuseSender } from './attempts';
import type { EventType, Sender, TaskEvent } from './events';
import { LIFE_RULES } from './life-rules';
import type { Status, Task } from './model';
import { Problem } from './problem';
import type { Rule, Rules } from './rule';
import { START_RULES } from './start-rules';
import { isTerminal } from './states';
import { NO_WAITS, WAIT_RULES } from './wait-rules';

/** Every way in which a task can change. */
export const TRANSITIONS: Rules<EventType> = { ...LIFE_RULES, ...START_RULES, ...WAIT_RULES, ...AGENT_RULES };

/** Enough that a repeat is recognised long after any client would send it, at 17 KB. */
const KEPT_REQUESTS = 1000;

export function isRepeat({ status }: Pick<Task, 'status'>, { request }: { request?: string }): boolean {
  return request !== undefined && status.handled.includes(request);
}

export function wrongState({ status: { state } }: Task, verb: string): Problem {
  return new Problem('invalid_state', `The task's state does not allow "${verb}".`, { state });
}

/** Why the task cannot take this event now, if it cannot. */
export function refusal<Type extends EventType>(
  task: Task,
  event: TaskEvent<Type> & { by?: Sender },
): Problem | undefined {
  if (isRepeat(task, event)) return undefined;
  const rule: Rule<Type> = TRANSITIONS[event.type];
  if (event.type in AGENT_RULES && !task.spec.agent) return wrongState(task, event.type);
  return (
    (event.by && refuseSender(task, event.by, rule.by === 'assignee or admin')) ??
    rule.refuse?.(task, event) ??
    (rule.from.includes(task.status.state) ? undefined : wrongState(task, event.type))
  );
}

/** The task after the event. Throws its refusal. A repeated request gives the very same task. */
export function apply<Type extends EventType>(task: Task, event: TaskEvent<Type> & { by?: Sender }, now: number): Task {
  const problem = refusal(task, event);
  if (problem) throw problem;
  if (isRepeat(task, event)) return task;

  const rule: Rule<Type> = TRANSITIONS[event.type];
  const before = task.status;
  const { values, ...effect } = rule.effect(task, event, now);
  const status: Status = { ...before, ...effect };
  if (status.state !== before.state) {
    const ends = isTerminal(status.state);
    status.since = effect.since ?? now;
    status.completedAt = ends ? now : undefined;
    status.credits = undefined;
    status.endedBy = ends ? effect.endedBy : undefined;
    if (ends) status.checking = status.resumeAt = status.funded = status.leftBecause = undefined;
    if (ends) Object.assign(status, NO_WAITS, { placed: undefined, held: undefined, awaitedQueue: undefined });
    if (task.spec.tool && isTerminal(before.state))
      Object.assign(status, {
        reopenings: (before.reopenings ?? 0) + 1,
        goesOn: true,
        startedAt: undefined,
        readyAt: undefined,
      });
  }
  if (!rule.quiet) {
    status.seq++;
    status.updatedAt = now;
  }
  if (event.request) status.handled = [...before.handled, event.request].slice(-KEPT_REQUESTS);
  return { spec: task.spec, status, values: { ...task.values, ...values } };
}

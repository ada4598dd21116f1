import { OWN_FAILURE } from './life-rules';
import type { Skip, Status, Task, ToolPlan } from './model';

/** As much of a task as its cost depends on. */
export interface Priced {
  spec: { tool?: Pick<ToolPlan, 'steps'> };
  status: Pick<Status, 'state' | 'begun' | 'charges'> & { skipped: Pick<Skip, 'id'>[] };
  begun?: string[];
  charges?: number;
}

/** The agents that are to run. */
export function stepsToRun({ spec, status }: Priced): ToolPlan['steps'] {
  return spec.tool?.steps.filter(({ id }) => !status.skipped.some((skip) => skip.id === id)) ?? [];
}

/** The price of these agents. Each counts once, however often it is named. */
export function priceOf({ spec }: Pick<Priced, 'spec'>, agents: string[]): number {
  return (spec.tool?.steps ?? []).reduce((sum, { id, price }) => sum + (agents.includes(id) ? price : 0), 0);
}

/** What the task has cost so far. What is only reserved, for agents that have yet to begin, is no part of it. */
export function chargedOf(task: Priced): number {
  const { status } = task;
  if (status.state === 'succeeded') return fullPrice(task) + (status.charges ?? 0);
  return priceOf(task, task.begun ?? status.begun ?? []) + (task.charges ?? status.charges ?? 0);
}

/** The task has failed, and pays for none of its agents or charges. */
export function failsFree({ spec, status }: Pick<Task, 'spec' | 'status'>): boolean {
  return status.state === 'failed' && (spec.tool?.refundOnFailure === true || status.error?.code === OWN_FAILURE);
}

/** The task waits for nothing but the reservation of its price. */
export function needsCredits(task: Pick<Task, 'spec' | 'status'>): boolean {
  const { state, funded, startsAt } = task.status;
  return state === 'queued' && startsAt === undefined && !funded && task.spec.account.metered && fullPrice(task) > 0;
}

export function shortOfCredits(price: number, balance: number): string {
  return `The task costs ${price} credits, and the account has ${balance}.`;
}

export function fullPrice(task: Priced): number {
  return stepsToRun(task).reduce((sum, { price }) => sum + price, 0);
}

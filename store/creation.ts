import type { Task } from '../task/model';
import { fullPrice, needsCredits, priceOf, shortOfCredits } from '../task/prices';
import { Problem } from '../task/problem';
import type { PlannableTool } from '../task/tool-plan';
import { admit, type Application } from './admission';
import type { Services } from './services';
import type { TaskRecord } from './task-record';
import { startTask } from './task-workflow';

/** Admits and starts a task that the account can pay for. With a `requestHash`, a repeat finds the first one. */
export async function createOnce(
  services: Services<ReadonlyMap<string, PlannableTool>>,
  application: Application,
  patienceMs: number,
): Promise<TaskRecord> {
  const { tasks, ledger, tokens } = services.store;
  // Temporal forgets closed workflows, so the record is what remembers a key.
  const earlier = async (): Promise<TaskRecord | null> => (application.requestHash ? tasks.get(application.id) : null);
  const known = await earlier();
  if (known) return known;
  try {
    const task = await admit(services, application);
    const required = priceToStart(services.tools, task);
    const balance = required > 0 ? await ledger.balance(application.account._id) : 0;
    if (balance < required)
      throw new Problem('insufficient_credits', shortOfCredits(required, balance), { required, balance });
    const { token } = application;
    if (token && !(await tokens.spend(token, application.id))) {
      const message = `The token has created all the tasks that it may: ${token.maxTasks}. Ask for another.`;
      throw new Problem('forbidden', message, { max_tasks: token.maxTasks }, 'token_spent');
    }
    return await startTask(services, task, Date.now() + patienceMs);
  } catch (error) {
    // The request's twin may have taken the last credits, or the last place, a moment ago.
    const twin = error instanceof Problem && (await earlier());
    if (twin) return twin;
    throw error;
  }
}

/** What a task that waits for nothing, or only for its files to be fetched, will pay at the least. */
function priceToStart(tools: ReadonlyMap<string, PlannableTool>, task: Task): number {
  if (needsCredits(task)) return fullPrice(task);
  const { spec, status } = task;
  const startsOnceFetched = status.state === 'blocked' && spec.dependsOn.length === 0 && status.startsAt === undefined;
  if (!startsOnceFetched || !spec.account.metered) return 0;
  return priceOf(task, tools.get(spec.kind)?.agents.flatMap(({ id, skip }) => (skip ? [] : id)) ?? []);
}

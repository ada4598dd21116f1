import { fullPrice, needsCredits, shortOfCredits } from '../task/prices';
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
    const balance = needsCredits(task) ? await ledger.balance(application.account._id) : Infinity;
    if (balance < fullPrice(task)) {
      throw new Problem('insufficient_credits', shortOfCredits(fullPrice(task), balance), {
        required: fullPrice(task),
        balance,
      });
    }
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

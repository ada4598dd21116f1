import type { Store } from '../store/index';
import type { TaskRecord } from '../store/task-record';
import type { Spec, Task } from '../task/model';
import { unchanged } from '../task/new-task';
import { fullPrice, priceOf, stepsToRun } from '../task/prices';
import { currentRun, type Needs } from './context';

/** The whole price while agents may still begin, or if all have run; otherwise only the price of those that began. */
function owed(record: TaskRecord): number {
  const mayBegin = record.phase === 'open' && (record.state === 'queued' || record.state === 'running');
  const all = mayBegin || record.state === 'succeeded' ? stepsToRun(record) : [];
  return priceOf(record, [...record.begun, ...all.map(({ id }) => id)]);
}

async function settle(store: Store, { id, account, tool }: Spec, price: () => Promise<number>): Promise<boolean> {
  if (!account.metered || !tool?.steps.some((step) => step.price > 0)) return true;
  await store.catchUp();
  return store.ledger.settle(account.id, id, price);
}

/** Reserves or refunds, whichever makes the ledger agree with the record. False when the balance falls short. */
export function settleCredits(store: Store, spec: Spec): Promise<boolean> {
  return settle(store, spec, async () => {
    const record = await store.tasks.get(spec.id);
    return record ? owed(record) : 0;
  });
}

/** A task that succeeds has paid already, unless MongoDB was restored from before its reservation. */
export function chargeInFull(store: Store, task: Task): Promise<boolean> {
  return settle(store, task.spec, async () => fullPrice(task));
}

export async function reserveCredits(
  needs: Needs,
  task: Task,
): Promise<{ reserved: true } | { reserved: false; balance: number }> {
  const { store } = needs;
  await store.recorder.write(unchanged(task), currentRun(needs));
  if (await settleCredits(store, task.spec)) return { reserved: true };
  return { reserved: false, balance: await store.ledger.balance(task.spec.account.id) };
}

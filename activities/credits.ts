import type { Store } from '../store/index';
import type { TaskRecord } from '../store/task-record';
import type { Task } from '../task/model';
import { unchanged } from '../task/new-task';
import { chargedOf, priceOf, stepsToRun } from '../task/prices';
import { isOneOf } from '../task/states';
import { currentRun, type Needs } from './context';

/** The whole price while agents may still begin, or if all have run; otherwise only the price of those that began. Then the charges. */
function owed(record: TaskRecord): number {
  const mayBegin = record.phase === 'open' && isOneOf(['queued', 'running', 'waiting'], record.state);
  const all = mayBegin || record.state === 'succeeded' ? stepsToRun(record) : [];
  return priceOf(record, [...record.begun, ...all.map(({ id }) => id)]) + (record.charges ?? 0);
}

/** `charges` is absent for a task whose tool has never used `charge`. */
type Payer = Pick<TaskRecord, 'spec' | 'charges'>;
type Taking = 'reserve' | 'charge';

async function settle(
  store: Store,
  { spec, charges }: Payer,
  price: () => Promise<number>,
  taking?: Taking,
): Promise<boolean> {
  const { id, account, tool } = spec;
  if (!account.metered || (charges === undefined && !tool?.steps.some((step) => step.price > 0))) return true;
  await store.catchUp();
  return store.ledger.settle(account.id, id, price, taking);
}

/** Reserves or refunds, whichever makes the ledger agree with the record. False when the balance falls short. */
export function settleCredits(store: Store, payer: Payer, taking?: Taking): Promise<boolean> {
  const price = async (): Promise<number> => {
    const record = await store.tasks.get(payer.spec.id);
    return record ? owed(record) : 0;
  };
  return settle(store, payer, price, taking);
}

/** A task that succeeds has paid already, unless MongoDB was restored from before its reservation. */
export function chargeInFull(store: Store, task: Task): Promise<boolean> {
  return settle(store, { spec: task.spec, charges: task.status.charges }, async () => chargedOf(task));
}

export async function reserveCredits(
  needs: Needs,
  task: Task,
): Promise<{ reserved: true } | { reserved: false; balance: number }> {
  const { store } = needs;
  await store.recorder.write(unchanged(task), currentRun(needs));
  if (await settleCredits(store, task)) return { reserved: true };
  return { reserved: false, balance: await store.ledger.balance(task.spec.account.id) };
}

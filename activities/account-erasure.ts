import { setTimeout as delay } from 'node:timers/promises';
import { Context } from '@temporalio/activity';
import pLimit from 'p-limit';
import { eraseTask, startErasure } from '../store/erasure';
import type { TaskFilter } from '../store/lists';
import { tellTemporal } from '../store/schedules/mirror';
import type { TaskRecord } from '../store/task-record';
import { LIMITS } from '../task/limits';
import { OPEN_STATES } from '../task/states';
import { whileBeating, type Needs } from './context';
import { cancel } from './telling';

/**
 * The times after the first pass at which it is repeated. The first is for the requests and tools that were under way,
 * and the second for slow uploads.
 */
const LATER_PASSES_MS = [20_000, 3600_000];
/** A task that has not ended by then is erased all the same, and its tombstone settles its credits. */
const ENDINGS_MS = 5000;
const AT_ONCE = 8;

/** Cancels a deleted account's tasks, and erases all that it owns but its ledger. It may be repeated. */
export async function eraseAccount(needs: Needs, id: string): Promise<void> {
  const { store, log } = needs;
  await store.catchUp();
  const account = await store.accounts.deleted(id);
  if (!account) return;
  const began = Date.now();
  await whileBeating(async () => {
    await Promise.all([store.keys.removeAll(id), store.tokens.removeAll(id), removeSchedules(needs, id)]);
    await cancelTasks(needs, id);
    await eachTask(needs, { owner: id }, async (record) => {
      // Made since, by a request or a tool that was under way.
      if (record.phase === 'open') await cancel(needs, record);
      await eraseTask(store, record._id);
    });
    await Promise.all([store.deliveries.removeAll(id), store.secrets.removeAll(id), store.clearShelves(id)]);
    await store.objects.removeAccount(id);
  });
  const { erasedAt = Date.now() } = account;
  const eraseAt = LATER_PASSES_MS.map((ms) => erasedAt + ms).find((time) => time > began);
  await store.accounts.noteErased({ ...account, erasedAt, eraseAt });
  if (!account.formerName) log.info({ account: account.name }, 'A deleted account has been erased');
}

async function removeSchedules(needs: Needs, owner: string): Promise<void> {
  const { schedules } = needs.store;
  for (const { _id } of (await schedules.page(owner, { limit: LIMITS.schedules })).rows) {
    await schedules.remove(_id);
    await tellTemporal(needs, _id);
  }
}

async function cancelTasks(needs: Needs, owner: string): Promise<void> {
  const open = { owner, states: OPEN_STATES };
  await eachTask(needs, open, (record) => cancel(needs, record));
  const deadline = Date.now() + ENDINGS_MS;
  while (Date.now() < deadline && (await needs.store.lists.hasAtLeast(1, open))) await delay(100);
}

async function eachTask(
  { store }: Needs,
  filter: TaskFilter,
  visit: (record: TaskRecord) => Promise<void>,
): Promise<void> {
  const inTurn = pLimit(AT_ONCE);
  for await (const records of store.lists.pages(filter)) {
    Context.current().cancellationSignal.throwIfAborted();
    await Promise.all(records.map((record) => inTurn(() => visit(record))));
  }
}

/** For upkeep. */
export async function tendErasures(needs: Needs): Promise<void> {
  for (const id of await needs.store.accounts.toErase(Date.now())) await startErasure(needs, id);
}

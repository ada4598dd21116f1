import { heartbeat, sleep } from '@temporalio/activity';
import pLimit from 'p-limit';
import type { Page, PageRequest } from '../store/paging';
import { recoverDelivery } from '../store/delivery-start';
import type { Mark } from '../store/upkeep';
import { aboutTask } from '../task/log';
import { SIGNALS, WORKFLOWS } from '../task/messages';
import { tendErasures } from './account-erasure';
import { whileBeating, type Needs } from './context';
import { announceEnding } from './ending';
import { tendLines } from './places';
import { recoverTask, SETTLING_MS, wakeIfWithoutOpenRecord, type Recovery, type Suspect } from './recovery';
import { tendSchedules } from './scheduled';
import { tell } from './telling';

/** The times at which the last run of upkeep and this one began. */
export interface Stretch {
  since: number;
  checkedUpTo: number;
}

/** An Update that was answered is confirmed within milliseconds. */
const CONFIRMATION_MS = 2000;
/** The open tasks, and the pending deliveries, that one run looks at while all is well. */
const SAMPLE = 20;
const AT_ONCE = 4;
/** More than the endings that can be between their write and their webhook at one moment. */
const LAST_ENDINGS = 200;

/** One run of upkeep's search for records and workflows that have parted. */
class Search {
  private readonly counts: Record<Recovery | 'deliveries', number> = { resumed: 0, ended: 0, woken: 0, deliveries: 0 };
  private readonly inTurn = pLimit(AT_ONCE);

  constructor(private readonly needs: Needs) {}

  /** Tells each workflow whose Update Temporal may have lost to look at its record. Gives the number of those. */
  async unconfirmed(): Promise<number> {
    const { tasks } = this.needs.store;
    let woken = 0;
    for await (const record of tasks.unconfirmed(Date.now() - CONFIRMATION_MS)) {
      heartbeat();
      const isSettled = (await tell(this.needs, record, SIGNALS.catchUp)) || (await this.task(record)) !== 'failed';
      if (isSettled) await tasks.confirm(record._id, record.unconfirmed?.seq ?? 0);
      woken++;
    }
    return woken;
  }

  /** Goes on from the mark through a few records, and further for as long as it finds losses. */
  async sample(mark?: Mark): Promise<Omit<Mark, 'checkedUpTo'>> {
    const { tasks, deliveries } = this.needs.store;
    return {
      tasks: await this.walk(
        mark,
        'tasks',
        (page) => tasks.unfinished(page),
        (record) => this.task(record),
      ),
      deliveries: await this.walk(
        mark,
        'deliveries',
        (page) => deliveries.pending(page),
        ({ _id }) => this.delivery(_id),
      ),
    };
  }

  /** After a loss of data: every open task, pending delivery and running workflow. */
  async everything(): Promise<void> {
    const { store, temporal } = this.needs;
    // So that nothing from before the loss passes for a change that is under way.
    await sleep(SETTLING_MS);
    await store.schedules.doubtAll();
    await this.sample();
    const query = `WorkflowType = '${WORKFLOWS.task}' AND ExecutionStatus = 'Running'`;
    for await (const run of temporal.workflow.list({ query })) {
      heartbeat();
      if (await wakeIfWithoutOpenRecord(this.needs, run)) this.counts.woken++;
    }
    for (const record of await store.tasks.lastEnded(LAST_ENDINGS)) {
      heartbeat();
      await announceEnding(this.needs, record);
    }
  }

  report(): void {
    const { resumed, ended, woken, deliveries } = this.counts;
    const tasks = resumed + ended + woken;
    if (tasks + deliveries > 0)
      this.needs.log.warn(
        { tasks, ...this.counts },
        `Upkeep took up ${tasks} tasks and ${deliveries} webhook deliveries`,
      );
  }

  /** Without a mark, to the end. Gives the cursor at which it stopped. */
  private async walk<Row>(
    mark: Mark | undefined,
    round: 'tasks' | 'deliveries',
    pageOf: (request: PageRequest) => Promise<Page<Row>>,
    look: (row: Row) => Promise<unknown>,
  ): Promise<string | undefined> {
    for (let cursor = mark?.[round]; ;) {
      const { rows, nextCursor } = await pageOf({ cursor, limit: SAMPLE });
      const found = await Promise.all(rows.map((row) => this.inTurn(() => look(row).finally(heartbeat))));
      cursor = nextCursor ?? undefined;
      if (!cursor || (mark && !found.some(Boolean))) return cursor;
    }
  }

  /** One task that cannot be taken up holds up no other. The next run tries it again. */
  private async task(record: Suspect): Promise<Recovery | 'failed' | undefined> {
    try {
      const how = await recoverTask(this.needs, record);
      if (how) this.counts[how]++;
      return how;
    } catch (err) {
      this.needs.log.warn({ ...aboutTask(record.spec), err }, 'Upkeep could not check this task’s workflow');
      await this.needs.store.tasks.doubt(record);
      return 'failed';
    }
  }

  private async delivery(id: string): Promise<boolean> {
    const wasLost = await recoverDelivery(this.needs, id);
    if (wasLost) this.counts.deliveries++;
    return wasLost;
  }
}

/**
 * Brings records, lines, schedules and deleted accounts together with Temporal. Gives the number of unconfirmed records. The stretch is absent when a worker
 * of release 0.1.0 runs the workflow.
 */
export async function reunite(needs: Needs, stretch?: Stretch): Promise<number> {
  const { upkeep } = needs.store;
  const search = new Search(needs);
  try {
    if (stretch) {
      const mark = await upkeep.mark();
      const cursors = await (mark?.checkedUpTo === stretch.since ? search.sample(mark) : search.everything());
      await upkeep.setMark({ checkedUpTo: stretch.checkedUpTo, ...cursors });
    }
    const woken = await search.unconfirmed();
    await whileBeating(() => Promise.all([tendLines(needs), tendSchedules(needs), tendErasures(needs)]));
    return woken;
  } finally {
    search.report();
  }
}

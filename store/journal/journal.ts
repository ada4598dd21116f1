import { randomUUID } from 'node:crypto';
import type { Model } from 'mongoose';
import { Draft, NO_TALLY, type Fence, type Tally } from '../../task/draft';
import { Rows, type Row } from '../../task/journal';
import { catchUp, FORMAT } from '../database';
import { groupId, groupsFrom, type Group } from './group';
import type { Inserts } from './inserts';

/** A later try of the tool, or the task's ending, has written to the journal. */
export class Superseded extends Error {
  override readonly message = 'The task has ended, or a later try has taken over.';
}

/** The tool's run that writes. Others, who bring answers and outcomes of waits, need no fence. */
export interface Writer {
  fence: Fence;
}

/** Hears of each group's rows, in order. */
export type Listener = (rows: Row[]) => void;

type Head = Pick<Group, 'n' | 'token' | 'tally'>;
const NO_HEAD: Head = { n: 0, token: '', tally: NO_TALLY };

const isLater = ([epoch, turn]: Fence, other: Fence): boolean => (epoch - other[0] || turn - other[1]) > 0;

/**
 * One task's journal, as far as this process has read it. A group goes in only right behind the last that its writer
 * knows, so every decision is made on all that came before, and all readers see one order.
 */
export class Journal {
  rows = new Rows();
  readonly listeners = new Set<Listener>();

  private head = NO_HEAD;
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    readonly task: string,
    private readonly model: Model<Group>,
    private readonly inserts: Inserts,
  ) {}

  get tally(): Tally {
    return this.head.tally;
  }

  isSuperseded({ fence }: Writer): boolean {
    return isLater(this.tally.fence, fence);
  }

  /** Reads what has been added since. */
  refresh(): Promise<void> {
    return this.inTurn(() => this.read());
  }

  /**
   * Adds what `build` puts in the draft. It is called again whenever another writer came first. `onError` may wait and
   * return, to have the write tried again: unlike a second call of this method, that cannot add the group twice.
   */
  append<Result>(
    build: (draft: Draft) => Result,
    writer?: Writer,
    onError: (error: unknown) => Promise<void> = (error) => Promise.reject(error),
  ): Promise<Result> {
    return this.inTurn(async () => {
      for (;;) {
        if (writer && this.isSuperseded(writer)) throw new Superseded();
        const draft = new Draft(this.rows, this.tally);
        if (writer && isLater(writer.fence, this.tally.fence)) draft.tally.fence = writer.fence;
        const result = build(draft);
        if (draft.isEmpty || (await this.insert(draft, writer, onError))) return result;
      }
    });
  }

  private async insert(
    { rows, output, tally }: Draft,
    writer: Writer | undefined,
    onError: (error: unknown) => Promise<void>,
  ): Promise<boolean> {
    const [n, token] = [this.head.n + 1, randomUUID().slice(-12)];
    const group: Group = {
      _id: groupId(this.task, n),
      format: FORMAT,
      task: this.task,
      n,
      token,
      tally,
      rows: rows.length > 0 ? JSON.stringify(rows) : undefined,
      output: output.length > 0 ? output : undefined,
      isNews: writer ? undefined : true,
    };
    for (;;) {
      try {
        if (!(await this.inserts.add(group))) {
          await this.read();
          return (await this.model.exists({ _id: group._id, token })) !== null;
        }
        this.take(group, rows);
        return true;
      } catch (error) {
        await onError(error);
      }
    }
  }

  private async read(): Promise<void> {
    await catchUp(this.model.db);
    const { n, token } = this.head;
    if (n > 0) {
      const [known, ...added] = await this.model.find(groupsFrom(this.task, n), { output: 0 }).sort({ _id: 1 }).lean();
      if (known?.token === token) return added.forEach((group) => this.take(group, JSON.parse(group.rows ?? '[]')));
      // It has been removed, or restored from an older copy.
      [this.rows, this.head] = [new Rows(), NO_HEAD];
    }
    const last = await this.model.findOne(groupsFrom(this.task, 1), { output: 0, rows: 0 }).sort({ _id: -1 }).lean();
    if (!last) return;
    // An index of the groups that have rows would spare this scan, but make every step a tenth slower.
    const groups = await this.model
      .find({ _id: { $gte: groupId(this.task, 1), $lte: last._id }, rows: { $exists: true } }, { _id: 0, rows: 1 })
      .sort({ _id: 1 })
      .lean();
    this.take(
      last,
      groups.flatMap((group): Row[] => JSON.parse(group.rows ?? '[]')),
    );
  }

  private take({ n, token, tally }: Head, rows: Row[]): void {
    this.head = { n, token, tally };
    for (const row of rows) this.rows.add(row);
    if (rows.length > 0) for (const hear of this.listeners) hear(rows);
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = this.last.then(work);
    this.last = turn.catch(() => undefined);
    return turn;
  }
}

import pLimit from 'p-limit';
import { failureOf } from '../../runner/failure';
import { Superseded } from '../../store/journal/journal';
import type { ChildRequest } from '../../task/deeds';
import { ended, type NewRow, type Row, type RowName } from '../../task/journal';
import { Problem } from '../../task/problem';
import { InputError } from '../../tools/errors';
import type { Needs } from '../context';
import { cancelChildren } from '../telling';
import { childOf, isOpen, makeChild } from './children';
import type { Patience } from './patience';
import type { Pen } from './pen';
import type { Writing } from './writing';

const AT_ONCE = 8;

/** Keeps the calls of one try, and their children, in step. */
export class Calls {
  private readonly inTurn = pLimit(AT_ONCE);
  private isStopped = false;

  constructor(
    private readonly needs: Needs,
    private readonly of: Writing,
    private readonly pen: Pen,
    private readonly patience: Patience,
  ) {}

  /** The row is opened before the child is made, so that whoever withdraws the call finds the child to cancel. */
  async make(call: NewRow, request: ChildRequest, open: (row: NewRow) => void): Promise<void> {
    const { needs, pen, patience } = this;
    const { task, turn, signal } = this.of;
    const child = await patience.with(() => childOf(needs, task.spec, call, pen.journal.rows.get(call)));
    open({ ...call, child });
    await pen.flush();
    await this.inTurn(async () => {
      signal.throwIfAborted();
      if (this.isStopped) return;
      try {
        await patience.with(() => makeChild(needs, task, child, request, signal));
      } catch (error) {
        if (error instanceof Problem) return this.refuse(call, error);
        throw error;
      }
      if (await patience.with(() => needs.store.liveness.note(turn, { journaled: true })))
        return this.change(call, (row) => ({ ...row, position: undefined, child: { id: child.id, isMade: true } }));
      // An ending that came meanwhile has not seen this child.
      if (!(await isOpen(needs, turn.task))) await cancelChildren(needs, task.spec);
      throw new Superseded();
    });
  }

  /** The run is over, and children that it has yet to get would only be paid for and cancelled. A later run asks again. */
  stop(): void {
    this.isStopped = true;
  }

  async cancelWithdrawn(): Promise<void> {
    const withdrawn = this.pen.journal.rows.where(({ status }) => status === 'withdrawn');
    const ids = new Set(withdrawn.flatMap(({ child }) => child?.id ?? []));
    if (ids.size > 0)
      await this.patience.with(() => cancelChildren(this.needs, this.of.task.spec, (id) => ids.has(id)));
  }

  private refuse(call: RowName, { message }: Problem): void {
    const { task, attempt, mask } = this.of;
    const failure = failureOf(new InputError(`The call ${JSON.stringify(call.name)} was refused. ${message}`));
    const error = { ...mask.failure(failure), name: 'InputError', stack: undefined };
    const standsIn = { life: task.status.reopenings ?? 0, attempt };
    this.change(call, (row) => ended(row, { status: 'failed', error, standsIn, child: undefined }));
  }

  private change(call: RowName, version: (row: Row) => NewRow): void {
    this.pen.write((draft) => {
      const row = draft.get(call);
      if (row?.status === 'open') draft.put(version(row));
    });
  }
}

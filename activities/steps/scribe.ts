import pLimit from 'p-limit';
import { ownFailure, type JobError } from '../../runner/failure';
import type { News, Want } from '../../runner/job';
import { inlineLimitOf } from '../../store/journal/index';
import { maskRead, secretRow } from '../../store/journal/secrets';
import type { Found } from '../../store/liveness';
import { Clerk, type Memory, type RunEnding } from '../../task/clerk';
import type { Deed } from '../../task/deeds';
import type { NewRow, Row } from '../../task/journal';
import { InputError } from '../../tools/errors';
import type { Needs } from '../context';
import { Calls } from './calls';
import { Charges } from './charges';
import { Lookout } from './lookout';
import { Outcomes } from './outcomes';
import { Patience } from './patience';
import { Pen } from './pen';
import type { Writing } from './writing';

/** Of the values that are in S3. */
const TRANSFERS_AT_ONCE = 16;

/** The worker's side of a tool's steps, for one try: it carries the run's deeds out, stores them, and tells it the news. */
export class Scribe {
  readonly charges: Charges;
  readonly pen: Pen;

  private clerk: Clerk;
  private readonly lookout: Lookout;
  /** The deeds that take more than a write to the journal. */
  private readonly errands = new Set<Promise<void>>();
  private readonly charging = pLimit(1);
  private readonly transfers = pLimit(TRANSFERS_AT_ONCE);
  private readonly calls: Calls;
  private failure?: JobError;
  private listener?: (news: News) => void;
  /** What came between a run's memory and its start. */
  private unheard: Row[] = [];

  private constructor(
    private readonly needs: Needs,
    private readonly of: Writing,
    private readonly patience: Patience,
    { journal, found }: { journal: Pen['journal']; found: Found },
  ) {
    const { store } = needs;
    const { task, turn } = of;
    const writer = { fence: [found.epoch, turn.turn] satisfies [number, number] };
    const reader = { hear: (rows: Row[]) => this.hear(rows), fail: (error: unknown) => this.fail(error) };
    const outcomes = new Outcomes(needs, journal, { spec: task.spec, life: task.status.reopenings, run: of });
    const isJournaled = found.journaled === true;
    this.pen = new Pen(store, journal, { turn, writer, patience, outcomes, isJournaled }, reader);
    this.charges = new Charges(store, task.spec, turn, found.charges);
    this.lookout = new Lookout(store.journals, this.pen, of.tellOfWaits);
    this.calls = new Calls(needs, of, this.pen, patience);
    this.clerk = this.newClerk();
  }

  /** For a try that the record has just let begin. A task that has no journal costs no read and no write. */
  static async open(needs: Needs, of: Writing, found: Found): Promise<Scribe> {
    const { journals } = needs.store;
    const patience = new Patience(needs.log, of.task.spec, of.signal);
    const journal = found.journaled
      ? await patience.with(() => journals.read(of.turn.task))
      : journals.empty(of.turn.task);
    const scribe = new Scribe(needs, of, patience, { journal, found });
    // Any group carries the fence, which shuts the earlier tries out.
    if (found.journaled) scribe.pen.write(() => undefined);
    return scribe;
  }

  /** For each start of the code, since a job that loses its runner starts again within one try. */
  async recall(): Promise<Memory> {
    const { mask } = this.of;
    const { rows } = this.pen.journal;
    this.listener = undefined;
    await this.finishErrands();
    const [paid, owed] = [this.charges.total ?? 0, rows.credits()];
    if (paid !== owed)
      await this.patience.with(() => this.charges.bringTo(owed, paid, 'The charges of its finished work are'));
    maskRead(mask, this.needs.store.secrets, this.of.task.spec.account.id, rows);
    this.clerk = this.newClerk();
    if (this.clerk.voice.hasDoubts)
      this.clerk.voice.recall(await this.patience.with(() => this.needs.store.journals.allOutput(this.of.turn.task)));
    this.lookout.notice(rows.openWaits());
    this.unheard = [];
    return this.clerk.memory(mask.secrets);
  }

  listen(listener: (news: News) => void): void {
    this.listener = listener;
    const rows = this.unheard.splice(0);
    if (this.failure) listener({ failure: this.failure.failure });
    else if (rows.length > 0) listener({ rows });
  }

  tell(deed: Deed): void {
    const { pen, patience } = this;
    if (deed.type === 'restore') return this.of.outputs.written.restore(pen.journal.rows.get(deed.row)?.files ?? []);
    if (deed.type === 'wait' && deed.request)
      return this.run(this.calls.make(deed.row, deed.request, (row) => this.note({ type: 'wait', row })));
    if (deed.type === 'end' && !this.isReady(deed)) return this.run(this.end(deed.row, deed.batch));
    if (deed.type !== 'charge') return this.note(deed);
    const charge = async (): Promise<void> => {
      const before = pen.journal.rows.credits();
      const what = `The charge ${JSON.stringify(deed.row.name)} is`;
      if (this.failure) return;
      await patience.with(() => this.charges.bringTo(before + (deed.row.credits ?? 0), before, what));
      this.note(deed);
      await pen.flush();
    };
    this.run(this.charging(() => charge().catch((error: unknown) => this.fail(error))));
  }

  async fetch(want: Want): Promise<string> {
    try {
      if ('key' in want) return await this.transfer(() => this.needs.store.journals.textOf(want));
      return await this.reveal(want.secret);
    } catch (error) {
      throw ownFailure(error);
    }
  }

  /** Stores all that the run has told, withdraws what it has left, and gives the files of its steps. */
  async finish(ending: RunEnding): Promise<ReturnType<Clerk['files']>> {
    const { pen } = this;
    this.lookout.close();
    this.calls.stop();
    await this.finishErrands();
    const { tally } = pen.journal;
    const closing = tally.rows + tally.events > 0 && this.clerk.closing(ending);
    if (closing) pen.write(closing);
    await this.finishErrands();
    await this.calls.cancelWithdrawn();
    return this.clerk.files();
  }

  /** A step that has ended is worth storing also when its run has failed. */
  async close(): Promise<void> {
    this.lookout.close();
    this.calls.stop();
    await this.finishErrands().catch(() => undefined);
    this.pen.close();
  }

  private newClerk(): Clerk {
    const { task, agent, attempt } = this.of;
    const go = { life: task.status.reopenings ?? 0, attempt };
    return new Clerk({ agent, go, isOneOfSeveral: task.spec.tool?.finish !== undefined }, this.pen.journal);
  }

  private hear(all: Row[]): void {
    this.lookout.notice(all);
    const rows = this.clerk.newsOf(all);
    if (!this.listener) this.unheard = this.unheard.concat(rows);
    else if (rows.length > 0) this.listener({ rows });
  }

  private fail(error: unknown): void {
    this.failure ??= ownFailure(error);
    this.listener?.({ failure: this.failure.failure });
  }

  private run(errand: Promise<void>): void {
    const done = errand.catch((error: unknown) => this.fail(error)).finally(() => this.errands.delete(done));
    this.errands.add(done);
  }

  private async finishErrands(): Promise<void> {
    while (this.errands.size > 0) await Promise.all(this.errands);
    await this.pen.flush().catch(() => undefined);
    if (this.failure) throw this.failure;
  }

  private note(deed: Exclude<Deed, { type: 'restore' }>): void {
    const edit = this.clerk.editOf(deed);
    const length = deed.type === 'emit' ? deed.value.length : JSON.stringify(deed.row).length;
    if (edit) this.pen.write(edit, { length, canWait: deed.type === 'emit' });
  }

  private isReady({ row: { value }, batch }: Extract<Deed, { type: 'end' }>): boolean {
    const text = value && 'text' in value ? value.text : '';
    return batch === undefined && Buffer.byteLength(text) <= inlineLimitOf(this.pen.journal);
  }

  private async end(row: NewRow, batch: number | undefined): Promise<void> {
    const { task, outputs } = this.of;
    const { value: given } = row;
    const keep = (text: string): Promise<Row['value']> =>
      this.needs.store.journals.keep(task.spec, text, inlineLimitOf(this.pen.journal));
    const value = given && 'text' in given ? await this.transfer(() => keep(given.text)) : given;
    this.note({
      type: 'end',
      row: { ...row, value, files: batch === undefined ? undefined : await outputs.written.take(batch) },
    });
  }

  private transfer<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.transfers(() => this.patience.with(work));
  }

  private async reveal(name: string): Promise<string> {
    const { secrets } = this.needs.store;
    const account = this.of.task.spec.account.id;
    const sealed = await this.patience.with(() => secrets.sealed(account, name));
    if (sealed === undefined)
      throw new InputError(`The account has no secret ${name}. Store it with \`taskyard secrets set\`.`, 'AGENT_ERROR');
    const value = secrets.unseal(account, name, sealed);
    this.of.mask.add(name, value);
    const row = secretRow(name, sealed);
    this.pen.write((draft) => draft.get(row) ?? draft.put(row));
    return value;
  }
}

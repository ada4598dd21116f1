import {
  CancellationScope,
  condition,
  isCancellation,
  setCurrentDetails,
  upsertSearchAttributes,
  workflowInfo,
} from '@temporalio/workflow';
import type { Course } from '../activities/run-agent';
import { deadlineOf } from '../task/deadlines';
import type { Asker, TaskEvent } from '../task/events';
import { asKeyword, searchAttributesOf } from '../task/messages';
import { VALUE_NAMES, type Change, type Task } from '../task/model';
import { needsPlace } from '../task/places';
import { isTerminal } from '../task/states';
import { apply, refusal, TRANSITIONS } from '../task/transitions';
import { detailsOf } from './details';
import { persist } from './persist';

/** A child workflow that does the tool's work. */
export interface Delegate {
  /** It has started, or has closed, so the deadline is void although the task has yet to show that. */
  beats(deadline: 'queue' | 'processing'): Promise<boolean>;
  /** Once the task's ending is written, which has asked a workflow that is still open to cancel. */
  release(): Promise<void>;
}

/** A task while one run of its workflow has it: the only place where it changes, and from which it is published. */
export class TaskRun {
  /** The task has ended in this run. A run ends once: reopening takes another. */
  ended = false;
  /** The ending is in the record, and has been announced. */
  closed = false;
  /** The task has been deleted, or a later run has its record. */
  disowned = false;
  /** The record may be ahead, which the next write will tell. */
  behind = false;
  /** Counts the times that the record was ahead. What had been offered but not written then is void. */
  adoptions = 0;
  /** What the tool's last attempt failed with. It has the stack, for the Web UI. */
  failure?: Error;

  /** Counts the hints that the tool's waits may have changed, and those of them that a look at the journal has followed. */
  news = 0;
  looked = 0;
  /** Something has happened since the task last asked for a place. */
  mayHavePlace = true;
  /** How far the tool's agents had come when one of them stopped to wait. */
  course?: Course;
  /** Counts the agents' activities, over all courses: the record lets none begin behind a later one. */
  calls = 0;
  toolWorkflow?: Delegate;

  private journalWork?: Promise<unknown>;
  private saved: Task;
  private changes: Change[] = [];
  private commanded = false;
  private cancelAsked?: TaskEvent<'cancel'>;
  private work?: CancellationScope;

  constructor(public task: Task) {
    this.saved = task;
    this.doubtWaits();
    setCurrentDetails(detailsOf(task));
  }

  get hasNews(): boolean {
    return this.news > this.looked;
  }

  get asksForPlace(): boolean {
    return needsPlace(this.task) && (this.mayHavePlace || !this.task.status.held);
  }

  get savedSeq(): number {
    return this.saved.status.seq;
  }

  get unsaved(): boolean {
    return this.behind || this.task.status.seq > this.savedSeq;
  }

  /** The record has to tell whether the lease was renewed, and may have revoked it already. */
  get leaseIsDue(): boolean {
    const deadline = deadlineOf(this.task);
    return deadline?.kind === 'lease' && deadline.at <= Date.now();
  }

  /** Applies the event, if the table of transitions allows it now. */
  offer(event: TaskEvent): void {
    if (this.ended || refusal(this.task, event)) return;
    const before = this.task.status;
    this.task = apply(this.task, event, Date.now());
    const { state, updatedAt: at, attempt, asked } = this.task.status;
    setCurrentDetails(detailsOf(this.task));
    if (event.request) this.commanded = true;
    const asks = asked !== before.asked || undefined;
    if (state === before.state && !asks) return;
    if (!TRANSITIONS[event.type].quiet) this.changes.push({ state, at, attempt, asks });
    if (isTerminal(state)) this.end();
  }

  /** Has the main loop find out whether the record is ahead, and go on from it if so. */
  checkRecord(): Promise<void> {
    this.behind = true;
    return condition(() => !this.behind || this.ended);
  }

  /** For a run that may have missed an answer, a child's ending or its place. */
  doubtWaits(): void {
    this.mayHavePlace = true;
    if (this.task.status.parked !== undefined || this.task.status.waits) this.news++;
  }

  /** Answers and looks reach the journal in the order in which they came, so an answer that was in time beats the timer. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = this.journalWork?.then(work) ?? work();
    this.journalWork = turn.catch(() => undefined);
    return turn;
  }

  cancel(asker?: Asker): void {
    this.cancelAsked = { type: 'cancel', asker };
    this.offer(this.cancelAsked);
  }

  end(): void {
    this.ended = true;
    this.work?.cancel();
  }

  /** Runs activities that lose their point when the task ends. Gives undefined if it did. */
  async unlessEnded<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    if (this.ended) return undefined;
    this.work = new CancellationScope();
    try {
      return await this.work.run(work);
    } catch (error) {
      if (this.ended && isCancellation(error)) return undefined;
      throw error;
    }
  }

  /** Brings the record and the search attributes up to date, short of an ending. */
  async publish(): Promise<void> {
    while (this.unsaved && !this.ended) await this.write('saveTask', `Record: ${this.task.status.state}`);
    if (!this.ended) this.index();
  }

  /** The run is closed after this, unless the record turns out to be ahead and the task open. */
  async publishEnding(): Promise<void> {
    await this.write('endTask', `Record the ending: ${this.task.status.state}`);
    this.closed = this.ended && (this.disowned || isTerminal(this.saved.status.state));
    if (this.closed) this.index();
  }

  private async write(activity: 'saveTask' | 'endTask', summary: string): Promise<void> {
    const { task, saved, changes, commanded, behind } = this;
    const changedValues = VALUE_NAMES.filter((name) => task.values[name] !== saved.values[name]);
    [this.changes, this.commanded] = [[], false];
    const answer = await persist(activity, summary, { task, base: this.savedSeq, changes, changedValues, commanded });
    if (behind) this.behind = false;
    switch (answer.outcome) {
      case 'written':
        this.saved = task;
        if (answer.status) this.task = { ...task, status: answer.status };
        return;
      case 'ahead':
        return this.adopt(answer.task);
      case 'disowned':
        this.disowned = true;
        return this.cancel();
    }
  }

  private adopt(task: Task): void {
    this.task = this.saved = task;
    [this.changes, this.ended] = [[], false];
    this.adoptions++;
    this.doubtWaits();
    setCurrentDetails(detailsOf(task));
    if (isTerminal(task.status.state)) this.end();
    else if (this.cancelAsked) this.offer(this.cancelAsked);
  }

  private index(): void {
    const known = workflowInfo().typedSearchAttributes;
    const changed = searchAttributesOf(this.task).filter(({ key, value }) => asKeyword(known.get(key) ?? '') !== value);
    if (changed.length > 0) upsertSearchAttributes(changed);
  }
}

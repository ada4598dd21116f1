import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { failureOf } from '../runner/failure';
import type { Clock } from '../runner/steps/program';
import { answered, lapsesUpTo, settleWaits, type ChildRequest } from '../task/deeds';
import { envelopeOf } from '../task/envelope';
import { keyOf, type NewRow, type Row } from '../task/journal';
import { readyTask } from '../task/new-task';
import { called } from '../task/waits';
import { isTool, type Tool } from '../tools/define';
import { InputError } from '../tools/errors';
import type { Notebook } from './notebook';
import { contentsOf, newSpec } from './request';
import type { StandIn, TestCall, TestOptions, TestOutcome } from './terms';

export type RunChild = (tool: Tool, options: TestOptions) => Promise<TestOutcome>;

type ChildEnding = Pick<TestOutcome, 'result' | 'error'>;

const own = <Value>(record: Record<string, Value> | undefined, name: string): Value | undefined =>
  record && Object.hasOwn(record, name) ? record[name] : undefined;

/** What a tested tool waits for: a clock that skips, and the answers, children and secrets of the options. */
export class World implements Clock {
  /** What is wrong with the options, as far as the tool's doings have shown. */
  mistake?: unknown;
  /** The secrets that the tool has read. */
  readonly revealed: Record<string, string> = {};

  private skipped = 0;
  private readonly children = new Map<string, { ended: Promise<void>; outcome?(call: Row): NewRow }>();
  private readonly used = new Set<string>();

  constructor(
    private readonly notebook: Notebook,
    private readonly options: TestOptions,
    private readonly runChild: RunChild,
    private readonly onSkip: () => void,
  ) {}

  now(): number {
    return Date.now() + this.skipped;
  }

  async pause(ms: number, signal?: AbortSignal): Promise<void> {
    const until = this.now() + ms;
    await nextTurn();
    this.skipTo(until);
    this.onSkip();
    signal?.throwIfAborted();
  }

  secret(name: string): string {
    const value = own(this.options.secrets, name);
    if (value === undefined) throw new InputError(`The option \`secrets\` has no secret ${name}.`, 'AGENT_ERROR');
    return (this.revealed[name] = value);
  }

  /** Starts a call's child. Gives the wait's row as the journal is to have it. */
  notice(row: NewRow, request: ChildRequest | undefined): NewRow {
    if (row.misfit)
      this.mistake ??= new TypeError(`The answer to ${JSON.stringify(row.name)} does not fit. ${row.misfit}`);
    if (!request) return row;
    const id = randomUUID();
    const ended = this.endingOf(row.name, request).then(
      (ending) =>
        void this.children.set(keyOf(row), { ended, outcome: (call) => outcomeOf(call, id, request, ending) }),
      (error: unknown) => void (this.mistake ??= error),
    );
    this.children.set(keyOf(row), { ended });
    return { ...row, child: { id, isMade: true } };
  }

  /** Gives their outcomes to the waits whose time has come, and to those others that were opened before `openedBy`. */
  settle(openedBy = Infinity): boolean {
    const [open, now] = [this.notebook.rows.openWaits(), this.now()];
    const outcomes = open.flatMap((row) => (row.startedAt <= openedBy ? (this.outcomeOf(row) ?? []) : []));
    const arrivals = [...outcomes.map((row) => ({ row, at: row.startedAt })), ...lapsesUpTo(open, now)];
    this.notebook.write((draft) => settleWaits(draft, arrivals));
    return arrivals.length > 0;
  }

  /** For a run that has only waits left. Answers and children come before any time has passed. */
  async endOneWait(): Promise<void> {
    while (!this.mistake && !this.settle()) {
      const open = this.notebook.rows.openWaits();
      if (open.length === 0) return;
      const children = open.flatMap((row) => this.children.get(keyOf(row))?.ended ?? []);
      if (children.length > 0) await Promise.race(children);
      else this.skipTo(open.reduce((first, { until = first }) => Math.min(first, until), Infinity));
    }
  }

  /** The entries of the options that the tool has not come to. */
  unused(): string[] {
    const given = (['answers', 'calls'] as const).flatMap((option) =>
      Object.keys(this.options[option] ?? {}).map((name) => `${option}.${name}`),
    );
    return given.filter((entry) => !this.used.has(entry));
  }

  private skipTo(time: number): void {
    this.skipped += Math.max(0, time - this.now());
  }

  private outcomeOf(row: Row): NewRow | undefined {
    if (row.type === 'call') return this.children.get(keyOf(row))?.outcome?.(row);
    const answer = row.type === 'ask' && !row.misfit ? own(this.options.answers, row.name) : undefined;
    if (answer === undefined) return undefined;
    this.used.add(`answers.${row.name}`);
    return answered(row, { value: { text: JSON.stringify(answer) } });
  }

  private async endingOf(name: string, { kind, input, files, parameters }: ChildRequest): Promise<ChildEnding> {
    const { calls, secrets, replay } = this.options;
    const entry = own(calls, name) === undefined ? kind : name;
    const standIn: StandIn | undefined = own(calls, entry);
    if (standIn === undefined)
      throw new TypeError(
        `The option \`calls\` has nothing for the call ${JSON.stringify(name)}, nor for its kind ${kind}.`,
      );
    this.used.add(`calls.${entry}`);
    const call: TestCall = { name, kind, input: JSON.parse(input), files: contentsOf(files) };
    if (isTool(standIn))
      return this.runChild(standIn, {
        input: call.input,
        files: call.files,
        parameters: parameters && JSON.parse(parameters),
        calls,
        secrets,
        replay,
      });
    try {
      return { result: typeof standIn === 'function' ? await standIn(call) : standIn };
    } catch (error) {
      return { error: failureOf(error) };
    }
  }
}

function outcomeOf(call: Row, id: string, { kind, input }: ChildRequest, { result, error }: ChildEnding): NewRow {
  if (!error) return called(call, 0, { text: JSON.stringify(result) ?? 'null' });
  const { code, message } = error;
  const child = readyTask(newSpec(kind, { id }), input, [], []);
  const envelope = envelopeOf({
    ...child,
    status: { ...child.status, state: 'failed', completedAt: Date.now(), error: { code, message, retryable: false } },
  });
  return called(call, 0, { text: JSON.stringify(envelope) }, `${envelope.id} failed: ${message}`);
}

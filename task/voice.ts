import type { Draft, Edit, Tally } from './draft';
import { stands, type Go, type NewRow, type OutputEvent, type Rows } from './journal';
import { byteSize, LIMITS } from './limits';

export type NumberedEvent = OutputEvent & { id: number };

/** What an event counts for at the least, so that those which wait out an outage fit in a worker's memory. */
const LEAST_BYTES = 64;
const DROPPED = JSON.stringify(
  `The rest of the output was dropped: a task emits at most ${byteSize(LIMITS.emittedBytes)}.`,
);

export const weightOf = (value: string): number => Math.max(LEAST_BYTES, Buffer.byteLength(value));

/** The events with a value that no later event has made void. */
export function standing(events: NumberedEvent[]): NumberedEvent[] {
  const voidFrom = new Map<string | undefined, number>();
  return events
    .toReversed()
    .filter(({ id, step, value, from = 0 }) => {
      const first = voidFrom.get(step) ?? Infinity;
      if (value === undefined) voidFrom.set(step, Math.min(first, from));
      return value !== undefined && id < first;
    })
    .reverse();
}

/** The event's id, unless the output is full. */
function say(draft: Draft, step: string | undefined, value: string): number | undefined {
  if (draft.tally.bytes > LIMITS.emittedBytes) return undefined;
  draft.tally.bytes += weightOf(value);
  if (draft.tally.bytes <= LIMITS.emittedBytes) return draft.say({ step, value });
  draft.say({ value: DROPPED, dropped: true });
  return undefined;
}

interface Speaker {
  agent?: string;
  /** Other agents' output may have the same steps' names. */
  isOneOfSeveral: boolean;
  go: Go;
}

/**
 * Puts one run's output in the journal, so that a replay repeats none of it. Code outside steps emits again in every
 * run. What it had emitted before its last stored step or wait is passed over by count. What came after that may be
 * interrupted work, and is passed over only for as long as it is the same.
 */
export class Voice {
  private count = 0;
  private said: number;
  private kept: number;
  /** The events from `kept` to `said`. */
  private doubtful: NumberedEvent[] = [];
  private readonly firstDoubtful: number;

  constructor(
    private readonly speaker: Speaker,
    { rows, tally }: { rows: Rows; tally: Tally },
  ) {
    const { agent, go } = speaker;
    const { said = 0, kept = 0 } = tally.voice?.agent === agent ? (tally.voice ?? {}) : {};
    // After a failure that no longer stands, the code may take another path.
    const forks = rows.where(
      (row) => row.agent === agent && row.status === 'failed' && !row.within && !stands(row, go),
    );
    this.said = said;
    this.kept = tally.bytes > LIMITS.emittedBytes ? said : Math.min(kept, ...forks.map((row) => row.said ?? kept));
    this.firstDoubtful = this.kept;
  }

  /** Whether it has to `recall` before the run starts. */
  get hasDoubts(): boolean {
    return this.said > this.kept;
  }

  /** How much this run has emitted outside steps. */
  get emitted(): number {
    return this.count;
  }

  recall(events: NumberedEvent[]): void {
    this.doubtful = standing(events)
      .filter(({ step }) => step === undefined)
      .slice(this.kept - this.said);
  }

  /** A step's try begins, which makes the output of its last one void. */
  begin(row: NewRow): Edit {
    return (draft) => {
      const spoke = draft.get(row)?.spoke;
      if (spoke) draft.say({ step: row.name, from: this.speaker.isOneOfSeveral ? spoke : undefined });
      draft.put(row);
    };
  }

  inStep(name: string, value: string): Edit {
    return (draft) => {
      const id = say(draft, name, value);
      const row = draft.get({ type: 'step', agent: this.speaker.agent, name });
      if (id && row?.status === 'open' && !row.spoke) draft.put({ ...row, spoke: id });
    };
  }

  /** Undefined for a repeat. */
  outsideSteps(value: string): Edit | undefined {
    const next = this.nextDoubtful;
    const isRepeat = this.count < this.firstDoubtful || next?.value === value;
    if (isRepeat) return void this.count++;
    const takeBack = this.takeBack();
    this.said = ++this.count;
    const note = this.note();
    return (draft) => {
      takeBack?.(draft);
      say(draft, undefined, value);
      note(draft);
    };
  }

  /** A step or a wait is stored, so what came before it is finished work. */
  keep(): Edit | undefined {
    if (this.count <= this.kept && !this.hasDoubts) return undefined;
    this.kept = Math.max(this.kept, this.count);
    return this.note();
  }

  /** Makes void what an earlier run emitted beyond this point. */
  takeBack(): Edit | undefined {
    const next = this.nextDoubtful;
    if (!next) return undefined;
    const from = this.count > 0 || this.speaker.isOneOfSeveral ? next.id : undefined;
    [this.doubtful, this.said] = [[], this.count];
    const note = this.note();
    return (draft) => {
      draft.say({ from });
      note(draft);
    };
  }

  private get nextDoubtful(): NumberedEvent | undefined {
    return this.doubtful[this.count - this.firstDoubtful];
  }

  private note(): Edit {
    const voice = { agent: this.speaker.agent, said: this.said, kept: this.kept };
    return (draft) => void (draft.tally.voice = voice);
  }
}

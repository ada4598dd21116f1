import type { Row } from '../../task/journal';
import { within } from '../scope';
import type { PlainWork } from './plain-work';

const LOOK_AGAIN_MS = 2;

/** An outcome that the code has asked for. It has `give` once its value is at hand. */
interface Turn {
  position: number;
  give?: () => void;
}

/**
 * Hands a run its outcomes in the order of the journal, one in each turn of the event loop. So the code is at the same
 * point in every replay when it gets each, and a race has the same winner.
 */
export class Sequencer {
  private readonly turns: Turn[] = [];
  /** The outcomes that the code may yet ask for, from `cursor` on. */
  private readonly expected: Pick<Row, 'name' | 'position'>[] = [];
  private cursor = 0;
  private isDue = false;
  private heldSince?: number;

  constructor(
    private readonly plainWork: PlainWork,
    private readonly isAskedFor: (name: string) => boolean,
  ) {}

  /** In the order of their positions. */
  expect({ name, position }: Row): void {
    this.expected.push({ name, position });
  }

  /** Keeps an outcome's turn. The function that it gives takes what to do in that turn. */
  reserve(position: number): (give: () => void) => void {
    const turn: Turn = { position };
    this.turns.splice(this.turns.findLastIndex((other) => other.position < position) + 1, 0, turn);
    return (give) => {
      turn.give = give;
      this.soon();
    };
  }

  private soon(ms = 0): void {
    if (this.isDue) return;
    this.isDue = true;
    within(undefined, () => (ms > 0 ? setTimeout(() => this.next(), ms) : setImmediate(() => this.next())));
  }

  private next(): void {
    this.isDue = false;
    const [turn] = this.turns;
    if (!turn?.give) return;
    if (this.mustWait(turn.position)) return this.soon(LOOK_AGAIN_MS);
    this.heldSince = undefined;
    this.turns.shift();
    turn.give();
    if (this.turns.length > 0) this.soon();
  }

  /** An earlier outcome that the code has not asked for is gone from it, unless the code is still on its way there. */
  private mustWait(position: number): boolean {
    for (let one; (one = this.expected[this.cursor]) && one.position < position; this.cursor++)
      if (!this.isAskedFor(one.name) && this.plainWork.isPending((this.heldSince ??= Date.now()))) return true;
    return false;
  }
}

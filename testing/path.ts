import type { Clerk, RunEnding } from '../task/clerk';
import { hasOutcome } from '../task/journal';
import { InputError } from '../tools/errors';
import type { Notebook } from './notebook';

/**
 * The names that every replay of an agent's attempt must come to: of each run that stopped, the first that got an
 * outcome. Later ones may be in the loser of a race.
 */
export class Path {
  private readonly names = new Set<string>();
  /** How many versions of rows the journal had when the last run that stopped began. */
  private stoppedFrom?: number;

  constructor(private readonly notebook: Notebook) {}

  /** Gives what to call when the run has ended without an error. That throws if the run has left the path. */
  begin(clerk: Clerk): (ending: RunEnding) => void {
    const { rows, tally } = this.notebook;
    const { stoppedFrom = Infinity } = this;
    const [first] = rows
      .where((row) => row.position >= stoppedFrom && hasOutcome(row) && row.within === undefined && clerk.isOwn(row))
      .sort((one, other) => one.position - other.position);
    if (first) this.names.add(first.name);
    this.stoppedFrom = undefined;

    return (ending) => {
      // A `RetryAfter` may come at any point.
      if ('pause' in ending && 'ms' in ending.pause && ending.pause.ms > 0) return;
      this.stoppedFrom = tally.rows;
      const lost = ending.unused.find((name) => this.names.has(name));
      if (lost === undefined) return;
      throw new InputError(
        `A replay did not come to ${JSON.stringify(lost)}, as an earlier run did. Code outside steps must take the same path every time: put what varies, such as the time or a random number, in a step.`,
        'UNSAFE_REPLAY',
      );
    };
  }
}

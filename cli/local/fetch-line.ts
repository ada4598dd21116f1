import { CLEAR_LINE, isLive } from '../print';

/** Elsewhere than in a terminal, the line grows by a figure each time that this much more has come. */
const PERCENT_STEP = 25;
const BYTES_STEP = 25e6;

/** The one line of standard error that tells of a download. */
export class FetchLine {
  private steps = 0;

  constructor(private readonly title: string) {
    process.stderr.write(`Fetching ${title}…`);
  }

  /** `total` is unknown until the package manager has told it. */
  show(bytes: number, total?: number): void {
    if (bytes === 0) return;
    // Totals are rounded, and the unpacking is still to come.
    const percent = total && Math.min(99, Math.floor((bytes / total) * 100));
    const megabytes = `${Math.round((total ?? bytes) / 1e6)} MB`;
    if (isLive()) return this.draw(percent === undefined ? megabytes : `${percent}% of ${megabytes}`);
    const steps = Math.floor(percent === undefined ? bytes / BYTES_STEP : percent / PERCENT_STEP);
    if (steps > this.steps) process.stderr.write(percent === undefined ? ` ${megabytes}` : ` ${steps * PERCENT_STEP}%`);
    this.steps = Math.max(this.steps, steps);
  }

  end(outcome: string): void {
    if (isLive()) this.draw(outcome);
    process.stderr.write(isLive() ? '\n' : ` ${outcome}\n`);
  }

  /** Within one row, since a line that wraps cannot be drawn over. */
  private draw(state: string): void {
    const line = `Fetching ${this.title}… ${state}`;
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  }
}

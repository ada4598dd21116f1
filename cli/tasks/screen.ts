import { isLive } from '../print';
import type { StatusLine } from './status-line';

/** Something that stays on a terminal's last rows while output goes on above it. */
export interface Footer {
  /** Writes text above itself. */
  insert(text: string): void;
}

/** Keeps a task's output, notes, the status line and a prompt from writing over each other. */
export class Screen {
  private readonly live = isLive();
  /** The output's last line has not ended. */
  private midLine = false;
  private footer?: Footer;

  constructor(private readonly status?: StatusLine) {}

  /** To standard output, as it is. */
  write(text: string): void {
    if (text === '') return;
    if (this.footer && this.live) this.footer.insert(text);
    else {
      this.status?.hide();
      process.stdout.write(text);
    }
    this.midLine = !text.endsWith('\n');
    this.restoreStatus();
  }

  /** To standard output, as a line of its own. */
  line(text: string): void {
    this.write(`${this.midLine ? '\n' : ''}${text}\n`);
  }

  /** To standard error, as a line of its own. */
  note(text: string): void {
    this.endLine();
    if (this.footer && this.live) return this.footer.insert(`${text}\n`);
    this.status?.hide();
    process.stderr.write(`${text}\n`);
    this.restoreStatus();
  }

  /** Gives the last rows to a footer, or with none takes them back. */
  setFooter(footer?: Footer): void {
    if (!footer && this.live) this.midLine = false;
    if (footer && process.stdout.isTTY) this.endLine();
    this.footer = footer;
    this.status?.hide();
    this.restoreStatus();
  }

  close(): void {
    this.endLine();
    this.status?.hide();
  }

  private endLine(): void {
    if (this.midLine) this.write('\n');
  }

  private restoreStatus(): void {
    if (!this.midLine && !this.footer) this.status?.reveal();
  }
}

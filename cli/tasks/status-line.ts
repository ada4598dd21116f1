import type { Envelope, UploadProgress } from '../../client/index';
import { sizeText } from '../../task/sizes';
import { CLEAR_LINE, isLive, plain } from '../print';
import { waitsText } from './waits';

const BAR_WIDTH = 24;

/** Progress on standard error: a bar in a terminal, and elsewhere one plain line for each step. */
export class StatusLine {
  private readonly live = isLive();
  private shown = '';
  private latest = '';
  private hidden = false;
  private uploaded = false;

  upload({ sent, total }: UploadProgress): void {
    this.uploaded = true;
    this.show((sent / total) * 100, `uploading ${sizeText(total)}`);
  }

  task(task: Envelope): void {
    const { state, progress, attempt, completed_at } = task;
    if (completed_at || (this.uploaded && state === 'uploading')) return;
    const waits = waitsText(task);
    const doing = state === 'waiting' && waits ? [waits] : [state, waits];
    const step = [...doing, attempt > 1 && `attempt ${attempt}`, progress?.step].filter(Boolean).join(', ');
    this.show(progress?.percent ?? 0, step, progress?.message);
  }

  /** Leaves the terminal's last row to something else, until `reveal`. */
  hide(): void {
    if (!this.live) return;
    this.hidden = true;
    this.clear();
  }

  reveal(): void {
    this.hidden = false;
    if (this.live) this.draw();
  }

  clear(): void {
    if (this.live && this.shown) process.stderr.write(CLEAR_LINE);
    this.shown = '';
  }

  private show(percent: number, step: string, message?: string | null): void {
    this.latest = this.live ? CLEAR_LINE + bar(percent, message ? `${step}: ${message}` : step) : `${plain(step)}\n`;
    if (!this.hidden) this.draw();
  }

  private draw(): void {
    if (this.latest !== this.shown) process.stderr.write(this.latest);
    this.shown = this.latest;
  }
}

/** Within one row, since a line that wraps cannot be drawn over. A letter past U+1100 may take two columns. */
function bar(percent: number, label: string): string {
  const filled = '█'.repeat(Math.round((percent / 100) * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
  const letters = [...`${filled} ${String(Math.floor(percent)).padStart(3)}%  ${plain(label)}`];
  let room = process.stderr.columns || 80;
  return letters.filter((letter, index) => (room -= index >= BAR_WIDTH && letter >= '\u1100' ? 2 : 1) > 0).join('');
}

import { EventEmitter, once } from 'node:events';
import type { Interface } from 'node:readline';

export class EndOfInput extends Error {}

/** The lines of standard input, one at a time. A reader that gives up loses none. */
export class Lines {
  private readonly unread: string[] = [];
  private readonly arrivals = new EventEmitter();
  private ended = false;

  constructor(private readonly input: Interface) {
    input.on('line', (line) => {
      this.unread.push(line);
      // Or a source without an end, such as `yes`, would fill the memory.
      input.pause();
      this.arrivals.emit('change');
    });
    for (const ending of ['close', 'error']) {
      input.on(ending, () => {
        this.ended = true;
        this.arrivals.emit('change');
      });
    }
  }

  async next(signal: AbortSignal): Promise<string> {
    for (;;) {
      signal.throwIfAborted();
      const line = this.unread.shift();
      if (line !== undefined) return line;
      if (this.ended) throw new EndOfInput();
      this.input.resume();
      await once(this.arrivals, 'change', { signal });
    }
  }
}

import { clearScreenDown, createInterface, cursorTo, moveCursor } from 'node:readline';
import type { Dialogue } from './form';
import { Lines } from './lines';
import type { Footer, Screen } from './screen';

/** Reads a person's lines at the foot of the terminal, until it is closed. */
export class Prompt implements Dialogue, Footer {
  private readonly input = createInterface({ input: process.stdin, output: process.stderr });
  private readonly lines = new Lines(this.input);
  private label = '';
  /** Output whose line has not ended. It is drawn as part of the prompt, so that it can grow. */
  private unfinished = '';

  constructor(
    private readonly screen: Screen,
    private readonly signal: AbortSignal,
  ) {
    // While it reads keys, the terminal sends no signal for Ctrl-C.
    this.input.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
  }

  say(line: string): void {
    this.screen.note(line);
  }

  async ask(label: string): Promise<string> {
    this.screen.setFooter(this);
    this.label = label;
    this.unfinished = '';
    this.draw();
    try {
      return await this.lines.next(this.signal);
    } catch (error) {
      process.stderr.write('\n');
      throw error;
    } finally {
      this.screen.setFooter();
    }
  }

  insert(text: string): void {
    const all = this.unfinished + text;
    const end = all.lastIndexOf('\n') + 1;
    this.unfinished = all.slice(end);
    if (end > 0) {
      const { rows } = this.input.getCursorPos();
      moveCursor(process.stderr, 0, -rows);
      cursorTo(process.stderr, 0);
      clearScreenDown(process.stderr);
      // Readline goes up by as many rows before it draws.
      process.stderr.write(all.slice(0, end) + '\n'.repeat(rows));
    }
    this.draw();
  }

  close(): void {
    this.input.close();
  }

  private draw(): void {
    this.input.setPrompt(`${this.unfinished && `${this.unfinished}\n`}${this.label}`);
    this.input.prompt(true);
  }
}

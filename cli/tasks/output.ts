import type { OutputEvent, Voided } from '../../client/index';
import { jsonLine, plain, plainText } from '../print';
import type { Screen } from './screen';

/** Nothing tells that a step is over, so one that is silent for this long gives up its line. */
const SILENCE_MS = 1000;

function voidNote({ step, from }: Voided): string {
  const whose = step === null ? 'The tool' : `The step "${plain(step)}"`;
  return `${whose} runs again, so ${from === undefined ? 'its' : 'the last of its'} output above is void.`;
}

function print(event: OutputEvent, screen: Screen): void {
  if (event.type === 'retry') screen.note(voidNote(event));
  else if (event.dropped) screen.note('The output reached its limit, and the rest was dropped.');
  else if (typeof event.value === 'string') screen.write(plainText(event.value));
  else screen.line(jsonLine(event.value));
}

/** Keeps the words of steps that run at once apart: a step that has begun a line ends it before another prints. */
class WholeLines {
  private readonly held: OutputEvent[] = [];
  private owner: string | null = null;
  private silence?: NodeJS.Timeout;

  constructor(private readonly screen: Screen) {}

  add(event: OutputEvent): void {
    if (this.owner !== null && event.step !== this.owner) return void this.held.push(event);
    this.print(event);
    if (this.owner === null) this.release();
  }

  flush(): void {
    while (this.held.length > 0) this.release();
    clearTimeout(this.silence);
  }

  private release(): void {
    this.owner = null;
    while (this.held.length > 0) {
      const place = this.owner === null ? 0 : this.held.findIndex(({ step }) => step === this.owner);
      const [event] = place < 0 ? [] : this.held.splice(place, 1);
      if (!event) return;
      this.print(event);
    }
  }

  private print(event: OutputEvent): void {
    print(event, this.screen);
    const leavesLineOpen = event.type === 'output' && typeof event.value === 'string' && !event.value.endsWith('\n');
    this.owner = leavesLineOpen ? event.step : null;
    clearTimeout(this.silence);
    if (this.owner !== null) this.silence = setTimeout(() => this.release(), SILENCE_MS);
  }
}

/** Text as it is, and any other value as a line of JSON. A pipe gets them in the very order of the events. */
export async function printOutput(events: AsyncIterable<OutputEvent>, screen: Screen): Promise<void> {
  const lines = process.stdout.isTTY ? new WholeLines(screen) : undefined;
  try {
    for await (const event of events) {
      if (lines) lines.add(event);
      else print(event, screen);
    }
  } finally {
    lines?.flush();
  }
}

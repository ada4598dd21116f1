import { EventEmitter, once } from 'node:events';
import { createInterface } from 'node:readline';
import { TaskyardError, type Envelope, type Question } from '../../client/index';
import { keyOf, lists, questionsOf } from '../../client/questions';
import { pause } from '../../client/retry';
import { together } from '../../client/together';
import { answerOf } from '../../task/typed-values';
import { jsonLine, plain, plainLines } from '../print';
import type { Context } from './context';
import { askFor } from './form';
import { EndOfInput, Lines } from './lines';
import { Prompt } from './prompt';
import type { Screen } from './screen';
import { answerCommand } from './waits';

/** Output has a stream of its own, and what was emitted before a question should stand above it. */
const OUTPUT_LAG_MS = 250;
/** A pipe may stay open and never bring a line. */
const PIPE_PATIENCE_MS = 500;
/** A tool that wakes lists its open questions again only when its code has come back to them. */
const WAKING_MS = 3000;

class QuestionClosed extends Error {}

/** Puts a task's questions, one at a time, to the person at the terminal or to the lines that are piped in. */
export class Interview {
  private readonly changes = new EventEmitter();
  private latest?: Envelope;
  private readonly answered = new Set<string>();
  private readonly announced = new Set<string>();
  /** Standard input has nothing to give, so questions are announced for someone else to answer. */
  private isDry = false;
  /** Opened at the first question: a task that asks none leaves standard input to the rest of a script. */
  private piped?: Lines;

  constructor(
    private readonly context: Context,
    private readonly id: string,
    private readonly screen: Screen,
  ) {}

  see(task: Envelope): void {
    this.latest = task;
    if (this.isDry) this.announce();
    this.changes.emit('change');
  }

  /** Goes on until the context's signal aborts, or standard input ends. */
  async conduct(): Promise<void> {
    const { yard, signal } = this.context;
    try {
      for (let seen: Envelope | undefined; ;) {
        while (!this.latest || this.latest === seen || questionsOf(this.latest).length === 0)
          await once(this.changes, 'change', { signal });
        seen = this.latest;
        // An event can be older than the last answer.
        const [question] = questionsOf(await yard.tasks.get(this.id, { signal }));
        // The next question may be open already, and then no event need come.
        if (question && (await this.settle(question))) seen = undefined;
      }
    } catch (error) {
      if (error instanceof EndOfInput) this.runDry();
      else if (!signal.aborted) throw error;
    }
  }

  /** Whether it was settled here. */
  private async settle(question: Question): Promise<boolean> {
    if (this.answered.delete(keyOf(question)))
      this.tell(question, `The tool’s own checks refused the answer to "${question.name}".`);
    let putting: Promise<unknown> | undefined;
    try {
      await together(this.context.signal, ({ signal, fail }) => {
        this.untilClosed(question, signal).then(() => fail(new QuestionClosed()), fail);
        return (putting = this.put(question, signal));
      }).finally(() => putting?.catch(() => undefined));
      return true;
    } catch (error) {
      const isLate = error instanceof TaskyardError && error.status === 409;
      const hasEnded = this.context.signal.aborted && this.latest?.completed_at;
      if (!(isLate || hasEnded || error instanceof QuestionClosed)) throw error;
      if (isLate || process.stdin.isTTY) this.tell(question, `The question "${question.name}" is no longer open.`);
      return false;
    }
  }

  private async put(question: Question, signal: AbortSignal): Promise<void> {
    for (;;) {
      const value = await (process.stdin.isTTY ? this.fromPerson(question, signal) : this.fromPipe(question, signal));
      try {
        // Not `signal`: this very answer closes the question.
        await this.context.yard.tasks.answer(this.id, question.name, value, { signal: this.context.signal });
        return void this.answered.add(keyOf(question));
      } catch (error) {
        if (!(error instanceof TaskyardError && [413, 422].includes(error.status))) throw error;
        this.tell(question, error.message);
      }
    }
  }

  private async fromPerson({ message, schema }: Question, signal: AbortSignal): Promise<unknown> {
    await pause(OUTPUT_LAG_MS, signal);
    this.screen.note(`? ${plainLines(message, '  ')}`);
    const prompt = new Prompt(this.screen, signal);
    return askFor(prompt, schema).finally(() => prompt.close());
  }

  private async fromPipe({ schema }: Question, signal: AbortSignal): Promise<unknown> {
    this.piped ??= new Lines(createInterface({ input: process.stdin, crlfDelay: Infinity }));
    const patience = setTimeout(() => this.runDry(), PIPE_PATIENCE_MS);
    const line = await this.piped.next(signal).finally(() => clearTimeout(patience));
    this.isDry = false;
    // An answer is final, so a file that was misread must not make one.
    if (/[\0\uFFFD]/.test(line))
      throw new Error(
        `The answers on standard input are not UTF-8. Save them as that, or use: taskyard tasks answer ${this.id}`,
      );
    return answerOf(line.replace(/^\uFEFF/, ''), schema);
  }

  private async untilClosed(question: Question, signal: AbortSignal): Promise<void> {
    const { tasks } = this.context.yard;
    for (;;) {
      while (!this.latest || lists(this.latest, question)) await once(this.changes, 'change', { signal });
      const seen = this.latest;
      if (seen.state !== 'waiting') await pause(WAKING_MS, signal);
      if (this.latest !== seen) continue;
      if (!lists(await tasks.get(this.id, { signal }), question)) return;
      if (this.latest === seen) await once(this.changes, 'change', { signal });
    }
  }

  private runDry(): void {
    this.isDry = true;
    this.announce();
  }

  private announce(): void {
    for (const question of this.latest ? questionsOf(this.latest) : []) {
      if (this.announced.has(keyOf(question)) || this.answered.has(keyOf(question))) continue;
      this.announced.add(keyOf(question));
      const command = answerCommand(this.id, question);
      this.screen.note(
        this.context.json
          ? jsonLine({ task_id: this.id, question, command })
          : `? ${plainLines(question.message, '  ')}\n  ${plain(command)}`,
      );
    }
  }

  private tell({ name }: Question, message: string): void {
    this.screen.note(this.context.json ? jsonLine({ task_id: this.id, name, message }) : plain(message));
  }
}

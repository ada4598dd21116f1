import type { Envelope } from './api-types';
import type { CallOptions } from './connection';
import { TaskyardError } from './error';
import type { Group } from './together';

export type Wait = Envelope['waiting_for'][number];
export type Question = Omit<Extract<Wait, { type: 'answer' }>, 'type'>;

/** Gives the answer, or a promise of it. `undefined` leaves the question to someone else. */
export type QuestionHandler = (question: Question, task: Envelope) => unknown;

/** The calls that answering takes. */
export interface Answering {
  get(id: string, options: CallOptions): Promise<Envelope>;
  answer(id: string, name: string, value: unknown, options: CallOptions): Promise<Envelope>;
}

interface Sent {
  value: unknown;
  /** False if another answer came first. */
  taken: boolean;
}

/** A server of an earlier release sends no `waiting_for`. */
export function questionsOf({ waiting_for: waits = [] }: Envelope): Question[] {
  return waits.flatMap((wait) => {
    if (wait.type !== 'answer') return [];
    const { type, ...question } = wait;
    return question;
  });
}

/** A task that is retried may ask under the same name anew, and then has another deadline. */
export const keyOf = ({ name, expires_at }: Question): string => `${expires_at} ${name}`;

export const lists = (task: Envelope, question: Question): boolean =>
  questionsOf(task).some((open) => keyOf(open) === keyOf(question));

/** Puts each of a task's questions to a handler once, and sends the answers. None waits for another. */
export class Answerer {
  /** A question leaves the list for a moment whenever the tool wakes, so the list does not tell which are new. */
  private readonly asked = new Set<string>();
  private readonly sent = new Map<string, Promise<Sent>>();

  constructor(
    private readonly tasks: Answering,
    private readonly id: string,
    private readonly handler: QuestionHandler,
    private readonly group: Group,
  ) {}

  see(task: Envelope): void {
    for (const question of questionsOf(task)) {
      const sending = this.sent.get(keyOf(question));
      if (sending) {
        this.track(
          question,
          sending.then((sent) => this.lookAgain(question, sent)),
        );
      } else if (!this.asked.has(keyOf(question))) {
        this.asked.add(keyOf(question));
        this.ask(question, task).catch(this.group.fail);
      }
    }
  }

  private async ask(question: Question, task: Envelope): Promise<void> {
    const value = await this.handler(question, task);
    if (value !== undefined) this.track(question, this.send(question, value));
  }

  private track(question: Question, sending: Promise<Sent>): void {
    this.sent.set(keyOf(question), sending);
    sending.catch(this.group.fail);
  }

  private async send(question: Question, value: unknown): Promise<Sent> {
    try {
      await this.tasks.answer(this.id, question.name, value, { signal: this.group.signal });
      return { value, taken: true };
    } catch (error) {
      if (!(error instanceof TaskyardError)) throw error;
      if (error.status === 409) return { value, taken: false };
      throw error.status === 422 ? this.misfit(question, error.message, error) : error;
    }
  }

  /** Either the event is older than the answer, or the tool's own schema has dropped the answer that won. */
  private async lookAgain(question: Question, sent: Sent): Promise<Sent> {
    if (!lists(await this.tasks.get(this.id, { signal: this.group.signal }), question)) return sent;
    if (sent.taken) throw this.misfit(question, 'It fits the JSON schema, but not the tool’s own checks.');
    return this.send(question, sent.value);
  }

  /** It names the task, since the caller of `run` has no other way to the question, which is still open. */
  private misfit({ name }: Question, why: string, refusal?: TaskyardError): TaskyardError {
    return new TaskyardError(`${this.id} refused onQuestion’s answer to ${JSON.stringify(name)}: ${why}`, {
      status: 422,
      code: refusal?.code ?? 'validation_failed',
      requestId: refusal?.requestId,
      details: { ...refusal?.details, task_id: this.id, question: name },
    });
  }
}

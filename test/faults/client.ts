import { setTimeout as delay } from 'node:timers/promises';
import { serverEvents, type ServerEvent } from '../support/server-events';
import type { Reply, User } from '../support/user';

/** What a client saw and did of one task. The checker holds it against what the servers have. */
export interface Story {
  /** Its idempotency key, which its input also carries. */
  key: string;
  scenario: string;
  user: User;
  id?: string;
  /** Each answer's state, in order. One of the agent API's may stand for several. */
  seen: string[][];
  /** How often it reopened the task. */
  reopenings: number;
  hasWebhook: boolean;
  /** The output of the last completion that was acknowledged. */
  output?: string;
  /** The text that its download must have. */
  download?: string;
  /** The changes of state and the output, as it read them live. */
  streamed?: ServerEvent[];
  emitted?: ServerEvent[];
  /** The answers that were acknowledged, by question. */
  answers: Record<string, string[]>;
  /** It has cancelled a durable task. */
  isCancelled?: boolean;
  /** The schedule that it made in place of a task, and how many runs had finished before it deleted that. */
  schedule?: { id: string; overlap: 'allow' | 'skip'; finishedRuns: number };
  /** Promises that it saw broken itself. */
  complaints: string[];
}

export function newStory(key: string, scenario: string, user: User): Story {
  return { key, scenario, user, seen: [], reopenings: 0, hasWebhook: false, answers: {}, complaints: [] };
}

const AGENT_STATES: Record<string, string[]> = {
  pending: ['blocked', 'queued'],
  claimed: ['claimed'],
  in_progress: ['running'],
  output_pending_assessment: ['in_review'],
  completed: ['succeeded'],
  failed: ['failed'],
  cancelled: ['canceled'],
};

/** A client as users should write one: it repeats a request, on the other API process, until it is answered. */
export class PatientClient {
  private turn = 0;

  constructor(
    readonly story: Story,
    private readonly urls: string[],
    private readonly giveUp: AbortSignal,
  ) {}

  /** For requests that run beside this client's own, so that the order of the states in their answers says nothing. */
  twin() {
    return new PatientClient({ ...this.story, seen: [] }, this.urls.toReversed(), this.giveUp);
  }

  async repeat<T>(attempt: (url: string) => Promise<T | undefined>): Promise<T> {
    for (;;) {
      this.giveUp.throwIfAborted();
      const result = await attempt(this.urls[this.turn++ % this.urls.length]!).catch(() => undefined);
      if (result !== undefined) return result;
      await delay(300);
    }
  }

  async send(
    method: string,
    path: string,
    body?: unknown,
    { waitSeconds = 0, user = this.story.user, headers = {} } = {},
  ): Promise<Reply> {
    const reply = await this.repeat(async (url) => {
      const answer = await user
        .at(url)
        .send(
          method,
          path,
          body,
          { ...headers, prefer: `wait=${waitSeconds}` },
          AbortSignal.timeout(waitSeconds * 1000 + 12_000),
        );
      if (answer.status === 500) this.story.complaints.push(`errors: ${method} ${path} answered 500`);
      return answer.status >= 500 ? undefined : answer;
    });
    const state =
      reply.status < 300 && (reply.body?.state ? [reply.body.state] : AGENT_STATES[reply.body?.data?.state]);
    if (state) this.story.seen.push(state);
    return reply;
  }

  /** Reads the task. The request goes to another process than the one before it did. */
  async read(waitSeconds = 0) {
    const reply = await this.send('GET', `/v1/tasks/${this.story.id}`, undefined, { waitSeconds });
    if (reply.status !== 200) throw new Error(`An acknowledged task answers ${reply.status}.`);
    return reply.body;
  }

  async ended() {
    for (;;) {
      const task = await this.read(10);
      if (task.completed_at) return task;
    }
  }

  /** Reads the task's events to the end. */
  follow() {
    return this.stream('events', (this.story.streamed = []));
  }

  /** Reads the task's output to the end. After a retry, it goes on from there. */
  followOutput() {
    return this.stream('output', (this.story.emitted ??= []));
  }

  /** Resumes wherever the stream breaks. It also hangs up after every tenth event, so that each API has a turn. */
  private stream(route: string, events: ServerEvent[]) {
    const { story } = this;
    return this.repeat(async (url) => {
      const headers = { authorization: `Bearer ${story.user.key}`, 'last-event-id': String(events.at(-1)?.id ?? 0) };
      const response = await fetch(`${url}/v1/tasks/${story.id}/${route}`, { headers, signal: this.giveUp });
      if (response.status === 204) return true;
      if (response.status === 500) story.complaints.push(`errors: the stream of ${route} answered 500`);
      for await (const event of serverEvents(response.body!)) if (events.push(event) % 10 === 0) break;
      return undefined;
    });
  }
}

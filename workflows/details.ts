import { currentAttempt } from '../task/attempts';
import { deadlineOf, type Deadline } from '../task/deadlines';
import { prefixedId } from '../task/ids';
import { maskText } from '../task/mask';
import type { Task, Wait } from '../task/model';
import { fileToFetch } from '../task/rule';
import type { State } from '../task/states';
import { cut } from '../task/text';

export const DEADLINE_NAMES = {
  upload: 'Upload window',
  idle: 'Idle timeout',
  backoff: 'Backoff before the next attempt',
  queue: 'Queue timeout',
  processing: 'Processing timeout',
  lease: 'Lease',
  wait: 'The next wait',
  start: 'The wait for run_at',
  place: 'The wait for a place to lapse',
} as const;

const WAITS_FOR: Partial<Record<State, string>> = {
  created: 'a request for upload URLs',
  uploading: 'the files, then `process`',
  upload_failed: 'new uploads',
  blocked: 'its dependencies, or the end of a backoff',
  queued: 'a worker or a claim',
  claimed: 'the agent’s `start`',
  in_review: 'a reviewer',
  escalated: 'an operator',
};

/** Users' text as one line of Markdown code, in which it cannot become a link or a picture. */
const code = (text: string): string => `\`${cut(maskText(text).replace(/[`\s]+/g, ' '), 300)}\``;

const MOST_WAITS_SHOWN = 20;

function describeWait(wait: Wait): string {
  if (wait.type === 'task') return `the child ${code(wait.name)}, which is ${code(wait.task)}`;
  const until = new Date(wait.until).toISOString();
  if (wait.type === 'time') return `the end of the sleep ${code(wait.name)}, at ${until}`;
  return `an answer to ${code(wait.name)} until ${until}: ${code(wait.message)}`;
}

function awaitedBy({ status }: Task): string | undefined {
  const { state, held, startsAt } = status;
  const file = state === 'blocked' && fileToFetch(status);
  if (file) return `the copy of the file ${code(file.name)} from its URL`;
  if (state === 'queued' && status.awaitedQueue) return `a worker of the task queue ${code(status.awaitedQueue)}`;
  if (held) return `a place under the limit ${code(held.name)}`;
  return state === 'queued' && startsAt !== undefined ? 'its time' : WAITS_FOR[state];
}

/** The summary of a deadline's timer. */
export function nameOfDeadline({ status }: Task, { kind, at }: Deadline): string {
  const wait = kind === 'wait' && status.waits?.find((one) => one.type !== 'task' && one.until === at);
  if (!wait) return DEADLINE_NAMES[kind];
  // A summary may be 400 bytes.
  return `${wait.type === 'time' ? 'Sleep' : 'Wait for an answer to'} ${code(cut(wait.name, 50))}`;
}

/** What the Web UI shows under Current Details. */
export function detailsOf(task: Task): string {
  const { spec, status } = task;
  const deadline = deadlineOf(task);
  const { waits = [] } = status;
  const holder = currentAttempt(task);
  const awaited = awaitedBy(task);
  return [
    `**${status.state}**, attempt ${status.attempt} of ${spec.maxAttempts}\n`,
    `- Task ${code(prefixedId('task', spec.id))}: ${code(spec.kind)} for ${code(spec.account.name)}`,
    awaited && `- Waits for ${awaited}`,
    ...waits.slice(0, MOST_WAITS_SHOWN).map((wait) => `- Waits for ${describeWait(wait)}`),
    waits.length > MOST_WAITS_SHOWN && '- Waits for more, which the query `task` lists',
    status.leftBecause && `- Left for another worker: ${code(status.leftBecause)}`,
    holder && `- Held by agent ${code(holder.agentId)}`,
    deadline && `- ${DEADLINE_NAMES[deadline.kind]} ends at ${new Date(deadline.at).toISOString()}`,
    status.error && `- ${code(status.error.code)}: ${code(status.error.message)}`,
  ]
    .filter(Boolean)
    .join('\n');
}

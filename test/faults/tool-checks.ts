import type { Strike } from './chaos';
import type { Evidence } from './evidence';
import { CRASHES, HEARTBEAT_SECONDS } from './scenarios';

const PRICES: Record<string, number> = {
  scripted: 10,
  'word-count': 5,
  first: 1,
  second: 10,
  third: 100,
  witness: 3,
  early: 2,
  late: 4,
  narrow: 6,
  rationed: 6,
  growing: 8,
};
for (const kind of [...Object.keys(CRASHES), 'stands-still']) PRICES[kind] = 7;

/** The failures that the scenarios ask for. */
const OWN_DOING = /^(DEPENDENCY_FAILED|INVALID_PARAMETERS):|broke on attempt|The step refused/;

/** Whether a fault of one of these struck during the task's life, or so shortly before that it may not have been over. */
function wasStruck({ record, strikes, endedAt }: Evidence, ...targets: Strike['target'][]) {
  const afterwards = HEARTBEAT_SECONDS * 1000;
  return strikes.some(
    ({ target, from, to }) => targets.includes(target) && from < endedAt && to + afterwards > record.createdAt,
  );
}

/** The trial's data is removed afterwards, and its timing cannot be repeated. Times are from the task's creation. */
function circumstances({ yard, story, record, strikes, endedAt }: Evidence) {
  const at = (time: number) => time - record.createdAt;
  return JSON.stringify({
    starts: yard.journal(story.id!),
    endedAt: at(endedAt),
    strikes: strikes
      .filter(({ from }) => from < endedAt)
      .slice(-2)
      .map(({ how, target, from, to }) => `${how} ${target} from ${at(from)} to ${at(to)}`),
    logged: yard.roles.flatMap((role) => role.lines()).filter((line) => JSON.stringify(line).includes(story.id!)),
  });
}

/** Promises 5 and 10: a task pays for the agents whose code ran and for its `named` charges, once, unless Taskyard failed it. */
export async function checkCharges(evidence: Evidence, paid: number, named = 0) {
  const { yard, story, record, expect } = evidence;
  const ran = [...new Set(yard.journal(story.id!).map((line) => line.split(' ')[0]!))];
  const isFree = record.status.error?.code === 'INTERNAL_ERROR';
  const due = record.begun.reduce((sum: number, agent: string) => sum + (PRICES[agent] ?? 0), isFree ? 0 : named);
  expect(
    paid === (record.spec.account.metered ? due : 0),
    `promise 5: paid ${paid} for ${record.begun} and charges of ${named}`,
  );
  expect(
    record.state !== 'succeeded' || record.status.credits.used === due,
    'promise 5: credits_used is not what was due',
  );

  const { charged } = await story.user.task(story.id!);
  expect(charged === due, `promise 10: charged shows ${charged} of ${due}`);
  if (isFree) return expect(due === 0, `promise 10: ${due} for Taskyard’s own failure`);
  expect(
    ran.every((agent) => record.begun.includes(agent)),
    `promise 5: ${ran} ran, but ${record.begun} were charged`,
  );
  // The one exception: the worker was lost between recording an agent's start and starting it, and a cancel came before the retry.
  const isExcused = record.state === 'canceled' && wasStruck(evidence, 'worker', 'mongodb');
  expect(
    isExcused || record.begun.every((agent: string) => ran.includes(agent) || !PRICES[agent] || agent === 'word-count'),
    `promise 10: ${record.begun} were charged, but only ${ran} ran`,
  );
}

/** Promise 9: a task fails and uses attempts by its own doing, or by a fault of a server, but never by another task's. */
export async function checkFailures(evidence: Evidence) {
  const { yard, record, children, expect } = evidence;
  const { attempt, error } = record.status;
  const groups = await yard.collection('logs').find({ task: record._id }).toArray();
  const failures = groups.flatMap(({ lines }) => lines).filter(({ failure }) => failure);
  const input = JSON.parse(record.values.input);
  const ownCrash = input.harmless ? undefined : CRASHES[record.kind];
  // A worker of release 0.1.0 keeps no log.
  const ownFailures = Math.max(failures.length, (input.second ?? input).failUntil - 1 || 0);

  const messages: string[] = [...failures.map(({ message }) => message), error?.message ?? ''];
  const foreign = messages.find((message) =>
    Object.values(CRASHES).some((cause) => cause !== ownCrash && cause.test(message)),
  );
  expect(!foreign, `promise 9: it failed of another task’s crash: ${foreign?.split('\n')[0]}`);
  if (attempt - 1 > ownFailures && !wasStruck(evidence, 'worker', 'temporal', 'mongodb'))
    expect(false, `promise 9: it lost an attempt, though nothing struck. ${circumstances(evidence)}`);
  if (error?.code === 'BILLING_INSUFFICIENT_CREDITS') return;
  if (error?.code === 'INTERNAL_ERROR') {
    return expect(
      wasStruck(evidence, 'worker', 'temporal', 'mongodb', 's3'),
      `promise 9: though nothing struck, ${error.message}`,
    );
  }
  // Whether the child had a right to fail is asked when its own turn comes.
  if (error?.code === 'CHILD_FAILED') {
    return expect(
      children.some((child) => child.record.state === 'failed' && error.message.includes(child.story.id)),
      `promise 9: though no child of its own failed, ${error.message}`,
    );
  }
  // Nothing tells a runner that was killed from one that its only task has brought down.
  if (/SIGKILL/.test(error?.message) && wasStruck(evidence, 'runner')) return;
  if (record.state === 'failed' && !ownCrash)
    expect(
      OWN_DOING.test(`${error.code}: ${error.message}`),
      `promise 9: it failed of ${error.code}: ${error.message}`,
    );
  if (ownCrash)
    expect(ownCrash.test(error?.message), `promise 9: it crashed, but is ${record.state}: ${error?.message}`);
  if (record.kind === 'stands-still')
    expect(record.state === 'succeeded', `promise 9: it blocked, and is ${record.state}`);
}

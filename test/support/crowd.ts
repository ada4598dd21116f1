import { randomUUID } from 'node:crypto';
import { queueEntryOf } from '../../store/queue-keys';
import { prefixedId } from '../../task/ids';
import { labelsOf } from '../../task/labels';
import { STATUSES } from '../../task/states';
import { order, TASKS, tell } from './agent';
import type { Deployment } from './deployment';

const [WORKSPACE, WORKFLOW, ITEM, RARE, NONE, CANVAS] = Array.from({ length: 6 }, () => randomUUID());
const BULK = [`workspace_id:${WORKSPACE}`, `workflow_id:${WORKFLOW}`, 'stage_name:build', 'is_orchestrator_task:false'];
const EACH_RARE = 30;
/** More distinct needs than MongoDB merges in one query. */
const TAGS = Array.from({ length: 8 }, (_, index) => `tag-${index}`);

interface Sort {
  kind: string;
  state: string;
  processed?: boolean;
  labels?: string[];
  tags?: (index: number) => string[];
}

/** Each makes up an equal part of the account. */
const COMMON: Sort[] = [
  { kind: 'empty', state: 'succeeded', labels: ['tag:common'] },
  { kind: 'word-count', state: 'succeeded', processed: true },
  { kind: 'word-count', state: 'expired' },
  { kind: 'word-count', state: 'queued', processed: true },
  { kind: 'agent', state: 'succeeded', labels: BULK },
  { kind: 'agent', state: 'queued', labels: BULK, tags: (index) => ['shared', `unoffered-${index % 50}`] },
  {
    kind: 'agent',
    state: 'queued',
    labels: BULK,
    tags: (index) => ['bulk', ...TAGS.filter((_, bit) => (index >> bit) & 1)],
  },
];
/** One in 500. At 20,000 records that is two pages; at 500,000, all that a total counts. */
const MIDDLING: Sort = { kind: 'agent', state: 'canceled', labels: [...BULK, `work_item_id:${ITEM}`] };
/** A page and a half of each, in the middle, so that both orders have far to go. */
const RARE_ONES: Sort[] = [
  { kind: 'picky', state: 'canceled', labels: [`canvas:${prefixedId('cvs', CANVAS!)}`] },
  { kind: 'word-count', state: 'failed', labels: ['tag:rare'] },
  { kind: 'word-count', state: 'expired', processed: true },
  { kind: 'word-count', state: 'queued' },
  { kind: 'agent', state: 'failed', labels: [...BULK, `activation_id:${RARE}`] },
];

/** Every way to take one from each list, as a query string. */
const queries = (...choices: string[][]) =>
  choices.reduce(
    (all, more) => all.flatMap((one) => more.map((other) => [one, other].filter(Boolean).join('&'))),
    [''],
  );
const any = (name: string, values: readonly string[]) => ['', ...values.map((value) => `${name}=${value}`)];

/** The first pages, under every filter: with a value that many have, that few have, and that none has. */
export const LISTS: Record<string, string[]> = {
  '/v1/tasks': queries(any('status', STATUSES), [
    ...any('kind', ['word-count', 'picky']),
    `canvas_id=${CANVAS}`,
    ...[
      'tag=common',
      'tag=rare',
      'tag=none',
      'created_before=2020-01-01T00:00:00Z',
      'tag=common&created_after=2020-01-01T00:00:00Z',
    ],
  ]),
  '/tasks': queries(
    any('status', ['CREATED', 'QUEUED', 'PROCESSING', 'COMPLETED', 'FAILED', 'CANCELLED', 'EXPIRED']),
    any('tool_id', ['word-count', 'picky']),
    any('sort', ['created_at', '-updated_at']),
  ),
  [TASKS]: queries(any('state', ['pending', 'ready', 'completed', 'failed', 'escalated']), [
    ...any('workspace_id', [WORKSPACE!]),
    `assigned_agent_id=${NONE}`,
    'is_orchestrator_task=false',
    `work_item_id=${ITEM}`,
    `workspace_id=${WORKSPACE}&workflow_id=${WORKFLOW}&stage_name=build`,
    `workspace_id=${WORKSPACE}&work_item_id=${ITEM}`,
    `workspace_id=${WORKSPACE}&activation_id=${RARE}`,
  ]),
  '/v1/webhook_deliveries': queries(any('status', ['pending', 'succeeded', 'failed']), [
    ...any('event_type', ['task.succeeded', 'task.failed']),
    `task_id=${NONE}`,
  ]),
};

/** The fields of a task and of its claim. A task is `critical` unless it says otherwise, so its claim takes no copy. */
export const CLAIMS: Record<string, [task: object, claim: object]> = {
  'behind tasks that share a tag but do not match': [
    { routing_tags: ['shared'] },
    { routing_tags: ['shared', 'mine'] },
  ],
  'of a task in a large workspace and workflow': [{ workspace_id: WORKSPACE, workflow_id: WORKFLOW }, {}],
  'for one workflow, among tasks of others': [
    { routing_tags: ['bulk'], workflow_id: RARE, priority: 'low' },
    { routing_tags: ['bulk'], workflow_id: RARE },
  ],
  'that matches 256 sets of tags': [{ routing_tags: ['bulk'] }, { routing_tags: ['bulk', ...TAGS] }],
};

/** An account with this many tasks and as many deliveries: copies of real records, which upkeep takes for finished. */
export async function crowd(yard: Deployment, count: number) {
  const user = await yard.user();
  const tool = await yard.record((await user.run('empty')).id);
  const job = await yard.record((await order(user)).id);
  await tell(user, job._id, 'cancel');

  function taskAt(index: number) {
    const rare = RARE_ONES[Math.floor((index - count / 2) / EACH_RARE)];
    const {
      kind,
      state,
      processed = false,
      labels = [],
      tags,
    } = rare ?? (index % 500 === 0 ? MIDDLING : COMMON[index % COMMON.length]!);
    const [_id, createdAt, real] = [randomUUID(), tool.createdAt - count + index, kind === 'agent' ? job : tool];
    const spec = {
      ...real.spec,
      id: _id,
      createdAt,
      kind,
      labels,
      ...(tags && { agent: { ...job.spec.agent, tags: tags(index) } }),
    };
    const status = { ...real.status, state, updatedAt: createdAt, ...(processed && { processedAt: createdAt }) };
    const task = { ...real, _id, createdAt, kind, state, processed, spec, status, phase: 'closed' };
    return { ...task, labels: labelsOf(task), queue: queueEntryOf(task) };
  }
  const deliveryOf = ({ _id, owner, createdAt, state }: any) => ({
    _id,
    owner,
    task: _id,
    createdAt,
    eventType: `task.${state}`,
    status: state === 'failed' ? 'failed' : 'succeeded',
    url: 'https://receiver.example/',
    attempts: 1,
  });
  for (let from = 0; from < count; from += 5000) {
    const tasks = Array.from({ length: Math.min(5000, count - from) }, (_, index) => taskAt(from + index));
    await Promise.all([
      yard.collection('tasks').insertMany(tasks, { ignoreUndefined: true }),
      yard.collection('deliveries').insertMany(tasks.map(deliveryOf)),
    ]);
  }
  return user;
}

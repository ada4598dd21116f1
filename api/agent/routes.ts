import { z } from 'zod';
import { isHolder } from '../../task/attempts';
import { agentLabels } from '../../task/labels';
import { mask } from '../../task/mask';
import { AGENT_KIND } from '../../task/model';
import { agentFieldsSchema, callerId } from '../../task/requests';
import { actsForCreator } from '../../task/rights';
import { isTerminal, STATES } from '../../task/states';
import { askerOf } from '../http/authenticate';
import { route, type Api } from '../http/route';
import { createTask } from '../tasks/create';
import { pendingUploadUrls } from '../tasks/files';
import { streamTask } from '../tasks/stream';
import { assigneeVerbs } from './assignee-verbs';
import { claimRoute } from './claim';
import { contextOf } from './context';
import { credentialsRoute } from './credentials';
import { errorOf } from './errors';
import {
  contextSchema,
  createdSchema,
  dataOf,
  errorSchema,
  gitSchema,
  listQuery,
  listSchema,
  taskSchema,
} from './schemas';
import { findAgentTask } from './sender';
import { steeringVerbs } from './steering-verbs';
import { AGENT_STATE_OF, agentTaskOf, gitOf } from './view';

const routes = [
  claimRoute,
  ...assigneeVerbs,
  route({
    method: 'post',
    path: '/tasks',
    summary: 'Create a task for an outside agent',
    allow: ['agent'],
    headers: ['Idempotency-Key'],
    body: agentFieldsSchema,
    answers: { 201: dataOf(createdSchema) },
    async handle(call) {
      const request = { kind: AGENT_KIND, input: call.body };
      const record = await createTask(call, 'agent', { request, exactInput: call.exactBody() });
      // A repeat of its `request_id` gives any key the task, but not the right to replace its files.
      const mayUpload = actsForCreator(record, askerOf(call.caller));
      const uploads = mayUpload ? await pendingUploadUrls(call.services.store.objects, record) : undefined;
      return {
        status: 201,
        body: { data: { ...agentTaskOf(record), uploads, warnings: record.spec.warnings ?? [] } },
        headers: { Location: `/api/v1/tasks/${record._id}` },
      };
    },
  }),
  route({
    method: 'get',
    path: '/tasks',
    summary: 'List agents’ tasks, newest first',
    allow: ['agent'],
    query: listQuery,
    answers: { 200: listSchema },
    async handle({ services, caller, query }) {
      const { state: wanted, page, per_page } = query;
      const states =
        wanted &&
        STATES.filter((state) => (wanted === 'ready' ? state === 'queued' : AGENT_STATE_OF[state] === wanted));
      const filter = { owner: caller.account._id, kind: AGENT_KIND, states, labels: agentLabels(query) };
      const { rows, total, isExact } = await services.store.lists.slice(filter, {
        offset: (page - 1) * per_page,
        limit: per_page,
      });
      const [facts, pages] = [{ total, total_is_exact: isExact, page, per_page }, Math.ceil(total / per_page)];
      return {
        body: { data: rows.map(agentTaskOf), meta: { ...facts, pages }, pagination: { ...facts, total_pages: pages } },
      };
    },
  }),
  route({
    method: 'get',
    path: '/tasks/:id',
    summary: 'Get a task',
    allow: ['agent'],
    answers: { 200: dataOf(taskSchema) },
    handle: async (call) => ({ body: { data: agentTaskOf(await findAgentTask(call)) } }),
  }),
  route({
    method: 'get',
    path: '/tasks/:id/context',
    summary: 'Get the task with its groups, documents and attachments',
    allow: ['agent'],
    query: z.object({ agent_id: callerId.optional() }),
    answers: { 200: dataOf(contextSchema) },
    async handle(call) {
      const record = await findAgentTask(call);
      const { keyId, scope } = askerOf(call.caller);
      const isAssignee = isHolder(record, { keyId, admin: false, agentId: call.query.agent_id });
      const packet = await contextOf(call, record, { withTools: isAssignee || scope !== 'agent' });
      return { body: { data: isAssignee ? packet : { ...mask(packet), attachments: packet.attachments } } };
    },
  }),
  route({
    method: 'get',
    path: '/tasks/:id/git',
    summary: 'Get what the agent reported of its work in git',
    allow: ['agent'],
    answers: { 200: dataOf(gitSchema) },
    handle: async (call) => ({ body: { data: gitOf(await findAgentTask(call)) } }),
  }),
  route({
    method: 'get',
    path: '/tasks/:id/stream',
    summary: 'Follow a task as server-sent events',
    allow: ['agent'],
    headers: ['Last-Event-ID'],
    answers: {
      200: 'text/event-stream',
      204: null,
      404: z.union([errorSchema, z.object({ error: z.literal('task_not_streaming') })]),
    },
    async handle(call) {
      const record = await findAgentTask(call);
      if (isTerminal(record.state) && !call.request.get('last-event-id'))
        return { status: 404, body: { error: 'task_not_streaming' } };
      return streamTask(call, record, agentTaskOf);
    },
  }),
  credentialsRoute,
  ...steeringVerbs,
];

export const agentApi: Api = {
  name: 'Agent API',
  description: 'For agents that run anywhere and need only HTTP: claim a task, work, and settle it.',
  roots: ['/api/v1'],
  prefix: '/api/v1',
  routes,
  errorSchema,
  errorOf,
};

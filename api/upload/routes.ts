import { z } from 'zod';
import { checkMayOrder } from '../../store/admission';
import { isObject } from '../../task/json';
import { Problem } from '../../task/problem';
import { isTerminal } from '../../task/states';
import { findAgent, findTool } from '../../task/tool-plan';
import { route, type Api } from '../http/route';
import { cancelTask, PROCESS_REFUSALS, processTask } from '../tasks/commands';
import { createTask } from '../tasks/create';
import { findTask } from '../tasks/find';
import { visibleTools } from '../tasks/tools';
import { errorOf } from './errors';
import { fileRoutes } from './file-routes';
import { createBody, createdSchema, errorSchema, listQuery, listSchema, taskSchema, uploadToolSchema } from './schemas';
import { filterOf, uploadReportOf, uploadTaskOf, uploadToolOf } from './view';

const routes = [
  route({
    method: 'post',
    path: '/tasks',
    summary: 'Create a task, which waits for its files',
    allow: ['tasks', 'creating-token'],
    headers: ['Idempotency-Key'],
    body: createBody,
    answers: { 201: createdSchema },
    async handle(call) {
      const { tool_id: kind, agents = [], input, idempotency_key } = call.body;
      checkMayOrder(call.services, call.caller.account, kind, call.caller.token);
      const tool = findTool(visibleTools(call), kind);
      for (const id of agents) findAgent(tool, id);
      const chosen = (tool.multiStep || tool.fixedAgents) && agents.length > 0 ? { agents } : {};
      const sent = call.exactBody();
      const request = { kind, input: { ...input, ...chosen }, idempotency_key };
      const exactInput = { ...(isObject(sent.input) && sent.input), ...chosen };
      const record = await createTask(call, 'upload', { request, exactInput, reading: { schema: createBody, sent } });
      const body = { ...uploadTaskOf(record), warnings: record.spec.warnings ?? [] };
      return { status: 201, body, headers: { Location: `/tasks/${record._id}` } };
    },
  }),
  route({
    method: 'get',
    path: '/tasks',
    summary: 'List tasks',
    allow: ['tasks'],
    query: listQuery,
    answers: { 200: listSchema },
    async handle({ services, caller, query: { status, tool_id: kind, limit, offset, sort } }) {
      const { rows, total, isExact } = await services.store.lists.slice(
        { owner: caller.account._id, kind, ...(status && filterOf(status)) },
        {
          offset,
          limit,
          by: sort.endsWith('created_at') ? 'createdAt' : 'status.updatedAt',
          direction: sort.startsWith('-') ? -1 : 1,
        },
      );
      return {
        body: {
          tasks: rows.map(uploadTaskOf),
          pagination: { total, total_is_exact: isExact, limit, offset, has_more: offset + rows.length < total },
        },
      };
    },
  }),
  route({
    method: 'get',
    path: '/tasks/:id',
    summary: 'Get a task',
    allow: ['tasks', 'token'],
    answers: { 200: taskSchema },
    handle: async (call) => ({ body: uploadTaskOf(await findTask(call)) }),
  }),
  route({
    method: 'post',
    path: '/tasks/:id/process',
    summary: 'Check the files and run the task',
    allow: ['tasks', 'token'],
    refusals: PROCESS_REFUSALS,
    answers: { 200: taskSchema },
    handle: async (call) => ({ body: uploadTaskOf(await processTask(call, await findTask(call))) }),
  }),
  route({
    method: 'post',
    path: '/tasks/:id/cancel',
    summary: 'Cancel a task',
    allow: ['tasks', 'token'],
    answers: { 200: taskSchema, 202: taskSchema },
    async handle(call) {
      const found = await findTask(call);
      const record = await cancelTask(call, found);
      const body = uploadTaskOf(record);
      if (!isTerminal(record.state))
        return {
          status: 202,
          body: { ...body, message: 'The task will be cancelled as soon as a worker takes the request.' },
        };
      if (record.state === 'canceled' && !isTerminal(found.state)) return { body };
      throw new Problem('not_cancellable', `The task has already ended as ${body.status}.`, { status: body.status });
    },
  }),
  ...fileRoutes(['tasks'], uploadReportOf),
  route({
    method: 'get',
    path: '/tools',
    summary: 'List the tools',
    allow: ['tasks'],
    answers: { 200: z.object({ tools: z.array(uploadToolSchema) }) },
    handle: async (call) => ({ body: { tools: [...visibleTools(call).values()].map(uploadToolOf) } }),
  }),
  route({
    method: 'get',
    path: '/tools/:id',
    summary: 'Get a tool, with its agents’ parameters',
    allow: ['tasks'],
    refusals: ['unknown_tool'],
    answers: { 200: uploadToolSchema },
    handle: async (call) => ({ body: uploadToolOf(findTool(visibleTools(call), call.id)) }),
  }),
  route({
    method: 'post',
    path: '/analyze',
    summary: 'Gone: the form with one call',
    allow: ['tasks'],
    answers: { 410: errorSchema },
    async handle() {
      const detail = 'Use POST /tasks, then POST /tasks/{id}/upload-urls, PUT the files, and POST /tasks/{id}/process.';
      return { status: 410, body: { detail, error_code: 'ENDPOINT_GONE', context: {} } };
    },
  }),
];

export const uploadApi: Api = {
  name: 'Upload API',
  description: 'For front ends whose users bring files: create, PUT the files straight to S3, process, download.',
  roots: ['/tasks', '/tools'],
  prefix: '',
  routes,
  errorSchema,
  errorOf,
};

import { hash } from 'node:crypto';
import { stringifyExact } from '../../task/json';
import { isTerminal } from '../../task/states';
import { grantedWait } from '../http/prefer';
import { route } from '../http/route';
import { cancelTask, PROCESS_REFUSALS, processTask, retryTask } from '../tasks/commands';
import { findTask } from '../tasks/find';
import { streamTask } from '../tasks/stream';
import { fileRoutes, findTaskForUploads } from '../upload/file-routes';
import { answerCreated, createFromBody, kindOf } from './creation';
import { createBody, createdSchema, taskSchema } from './schemas';
import { viewOf } from './view';
import { afterWait } from './wait';

export const taskRoutes = [
  route({
    method: 'get',
    path: '/tasks/:id',
    summary: 'Get a task',
    allow: ['tasks', 'token'],
    headers: ['Prefer'],
    answers: { 200: taskSchema, 304: null },
    async handle(call) {
      const body = stringifyExact(viewOf(call, await afterWait(call, await findTask(call))));
      const headers = { ETag: `"${hash('sha1', body, 'base64url')}"`, 'Cache-Control': 'private, no-cache' };
      const known = call.request.get('if-none-match');
      return known === '*' || known?.includes(headers.ETag) ? { status: 304, headers } : { body, headers };
    },
  }),
  route({
    method: 'post',
    path: '/tasks',
    summary: 'Create a task',
    allow: ['tasks', 'creating-token'],
    headers: ['Prefer', 'Idempotency-Key'],
    body: createBody,
    answers: { 200: createdSchema, 202: createdSchema },
    async handle(call) {
      const kind = kindOf(call, call.body);
      return answerCreated(call, await createFromBody(call, kind, call.body.kind === undefined));
    },
  }),
  route({
    method: 'post',
    path: '/tasks/:id/cancel',
    summary: 'Cancel a task',
    allow: ['tasks', 'token'],
    headers: ['Prefer'],
    answers: { 200: taskSchema, 202: taskSchema },
    async handle(call) {
      const record = await cancelTask(call, await findTask(call), grantedWait(call));
      return { status: isTerminal(record.state) ? 200 : 202, body: viewOf(call, record) };
    },
  }),
  route({
    method: 'post',
    path: '/tasks/:id/process',
    summary: 'Check the files and run the task',
    allow: ['tasks', 'agent', 'token'],
    refusals: PROCESS_REFUSALS,
    headers: ['Prefer'],
    answers: { 200: taskSchema },
    handle: async (call) => ({
      body: viewOf(call, await afterWait(call, await processTask(call, await findTaskForUploads(call)))),
    }),
  }),
  route({
    method: 'post',
    path: '/tasks/:id/retry',
    summary: 'Reopen a tool’s task that has failed or was cancelled',
    allow: ['tasks'],
    headers: ['Prefer', 'Idempotency-Key'],
    refusals: ['outputs_expired', 'validation_failed'],
    answers: { 200: taskSchema },
    handle: async (call) => ({
      body: viewOf(call, await afterWait(call, await retryTask(call, await findTask(call)))),
    }),
  }),
  route({
    method: 'get',
    path: '/tasks/:id/events',
    summary: 'Follow a task as server-sent events',
    allow: ['tasks', 'token'],
    headers: ['Last-Event-ID'],
    answers: { 200: 'text/event-stream', 204: null },
    handle: async (call) => streamTask(call, await findTask(call), (record) => viewOf(call, record)),
  }),
  ...fileRoutes(['tasks', 'agent']),
];

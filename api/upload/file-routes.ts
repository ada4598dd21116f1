import type { TaskRecord } from '../../store/task-record';
import type { JsonObject } from '../../task/json';
import { actsForCreator } from '../../task/rights';
import type { Scope } from '../../task/scopes';
import { requireScope } from '../http/access';
import { askerOf } from '../http/authenticate';
import { route, type Call, type Route } from '../http/route';
import { announceUploads, deleteTask } from '../tasks/commands';
import { downloadsOf, outputsOf, pendingUploadUrls, reportOf } from '../tasks/files';
import { findTask } from '../tasks/find';
import { DOWNLOAD_SECONDS, secondsLeft } from '../tasks/links';
import { deletedAnswer, downloadsAnswer, reportAnswer, uploadUrlsAnswer, uploadUrlsBody } from './schemas';

/** For a route that an `agent` key may call, but only on a task of kind `agent`. */
async function findTaskForFiles(call: Call): Promise<TaskRecord> {
  const record = await findTask(call);
  if (!record.spec.agent) requireScope(call.caller, ['tasks']);
  return record;
}

/** For a route that changes a task's files. An `agent` key may call it only on a task that it created. */
export async function findTaskForUploads(call: Call): Promise<TaskRecord> {
  const record = await findTaskForFiles(call);
  if (!actsForCreator(record, askerOf(call.caller))) requireScope(call.caller, ['tasks']);
  return record;
}

/** The routes that `/v1` shares with this API. `scopes` may upload and download. */
export function fileRoutes(scopes: Scope[], reportView = (report: JsonObject): JsonObject => report): Route[] {
  return [
    route({
      method: 'post',
      path: '/tasks/:id/upload-urls',
      summary: 'Get URLs to PUT the task’s files to',
      allow: [...scopes, 'token'],
      body: uploadUrlsBody,
      answers: { 200: uploadUrlsAnswer },
      async handle(call) {
        const record = await announceUploads(
          call,
          await findTaskForUploads(call),
          call.body.files ?? {},
          call.body.has_parameters,
        );
        const uploads = await pendingUploadUrls(call.services.store.objects, record);
        const body = {
          task_id: record._id,
          status: 'UPLOADING',
          uploads,
          expires_in_seconds: secondsLeft(Object.values(uploads ?? {}), Math.ceil(record.spec.timeouts.upload / 1000)),
          message: 'PUT each file to its URL, then call process.',
        };
        return { body };
      },
    }),
    route({
      method: 'get',
      path: '/tasks/:id/downloads',
      summary: 'List the files that the task made',
      allow: [...scopes, 'token'],
      refusals: ['not_completed', 'outputs_expired'],
      answers: { 200: downloadsAnswer },
      async handle(call) {
        const record = await findTaskForFiles(call);
        const downloads = await downloadsOf(call, await outputsOf(call, record));
        const seconds = secondsLeft(downloads, DOWNLOAD_SECONDS);
        return { body: { task_id: record._id, downloads, expires_in_seconds: seconds } };
      },
    }),
    route({
      method: 'get',
      path: '/tasks/:id/report',
      summary: 'Get the task’s report',
      allow: ['tasks', 'token'],
      refusals: ['not_completed', 'outputs_expired'],
      answers: { 200: reportAnswer },
      handle: async (call) => ({ body: reportView(await reportOf(call, await findTask(call))) }),
    }),
    route({
      method: 'delete',
      path: '/tasks/:id',
      summary: 'Stop the task, and delete it with its files',
      allow: ['tasks'],
      answers: { 200: deletedAnswer },
      async handle(call) {
        const record = await findTask(call);
        const removed = await deleteTask(call, record);
        const message =
          removed === undefined
            ? 'The task is deleted, but S3 has not removed its files yet. Upkeep tries until it has.'
            : 'The task is deleted.';
        return { body: { task_id: record._id, files_deleted: removed ?? 0, message } };
      },
    }),
  ];
}

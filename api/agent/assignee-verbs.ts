import { z } from 'zod';
import { digest } from '../../infra/digest';
import type { TaskRecord } from '../../store/task-record';
import { isOf, overrun, workOf } from '../../task/attempts';
import type { Commands } from '../../task/events';
import type { InputFile, OutputFile } from '../../task/files';
import { announceFiles } from '../../task/input-files';
import { stringifyExact } from '../../task/json';
import { LIMITS, within } from '../../task/limits';
import { fieldsBeyond, jsonObject, optional, uploadsSchema, type Uploads } from '../../task/requests';
import { outputKey } from '../../task/storage-keys';
import { cut } from '../../task/text';
import { isRepeat } from '../../task/transitions';
import { route, type Call } from '../http/route';
import { sendCommand } from '../tasks/commands';
import { uploadUrls, uploadUrlsSchema } from '../tasks/files';
import { currentBeat, noteOf, textOf, usageOf } from './reported';
import { dataOf, heartbeatBody, metricsSchema, prose, taskSchema, verbBody, type VerbBody } from './schemas';
import { findAgentTask, heldAttempt, requestOf, senderOf } from './sender';
import { verb } from './verb';
import { agentTaskOf } from './view';

const reportFields = { metrics: optional(metricsSchema), git_info: optional(jsonObject) };
const escalateBody = verbBody.extend({ reason: prose, escalation_target: optional(z.string().max(255)) }).loose();

function reportOf(call: Call, record: TaskRecord): Commands['complete']['report'] {
  return {
    metrics: textOf(call, 'metrics') ?? currentBeat(record)?.metrics,
    gitInfo: textOf(call, 'git_info'),
    verification: textOf(call, 'verification'),
  };
}

/** Each attempt uploads to a folder of its own, so one that lost its lease cannot replace a later one's files. */
function outputFiles(call: Call<unknown, VerbBody & { files: Uploads }>, record: TaskRecord): InputFile[] {
  const sender = senderOf(call, record);
  const attempt = workOf(record).attempts.findLast((one) => isOf(sender, one));
  const folder = digest('outputs', attempt?.leaseId).slice(0, 12);
  return announceFiles(record.spec, call.body.files).map((file) => ({
    ...file,
    key: outputKey(record.spec, `${folder}/${file.name}`, file.filename),
  }));
}

async function uploadedOutputs({ services }: Call, record: TaskRecord): Promise<OutputFile[]> {
  const looks = (workOf(record).announced ?? []).map(async (file): Promise<OutputFile[]> => {
    const found = await services.store.objects.head(file);
    return found ? [{ ...file, type: 'data', size: found.size }] : [];
  });
  return (await Promise.all(looks)).flat();
}

const heartbeat = route({
  method: 'post',
  path: '/tasks/:id/heartbeat',
  summary: 'Renew the lease, and report progress and metrics',
  allow: ['agent'],
  body: heartbeatBody,
  answers: { 200: dataOf(taskSchema) },
  async handle(call) {
    const { services, body } = call;
    const [request, metrics] = [requestOf(call, 'heartbeat'), textOf(call, 'metrics')];
    for (;;) {
      const record = await findAgentTask(call);
      if (request && (record.beat?.requests.includes(request) || isRepeat(record, { request })))
        return { body: { data: agentTaskOf(record) } };
      const by = senderOf(call, record);
      const { leaseId } = heldAttempt(record, by, 'heartbeat');
      const usage = usageOf(record, body.metrics);
      const progress = body.progress && {
        ...body.progress,
        percent: Math.max(body.progress.percent ?? 0, record.progress?.percent ?? 0),
      };
      const after =
        usage && overrun(record, usage)
          ? await sendCommand(services, record, { type: 'exceed-budget', request, by, usage, report: { metrics } })
          : await services.store.liveness.heartbeat(record, { leaseId, progress, usage, metrics, request });
      if (after) return { body: { data: agentTaskOf(after) } };
    }
  },
});

export const assigneeVerbs = [
  heartbeat,
  verb({
    type: 'start',
    summary: 'Start working on a claimed task',
    body: verbBody.extend({
      execution_environment: optional(jsonObject),
      used_task_sandbox: optional(z.boolean()),
    }),
    command: (call, record) => ({
      by: senderOf(call, record),
      environmentText: noteOf(call.exactBody().execution_environment),
      usedSandbox: call.body.used_task_sandbox,
    }),
  }),
  verb({
    type: 'handoff',
    summary: 'Leave notes for whoever comes next',
    body: verbBody.extend({ summary: prose }).loose(),
    command: (call, record) => ({
      by: senderOf(call, record),
      handoff: within(LIMITS.noteBytes, 'The handoff', stringifyExact(fieldsBeyond(verbBody, call.exactBody()))),
    }),
  }),
  verb({
    type: 'output-urls',
    summary: 'Get URLs to PUT the task’s output files to',
    body: verbBody.extend({ files: uploadsSchema }),
    command: (call, record) => ({
      by: senderOf(call, record),
      files: outputFiles(call, record).map(({ filename, key, contentType }) => ({ filename, key, contentType })),
    }),
    answer: {
      schema: z.object({ uploads: uploadUrlsSchema }),
      data: async (call, record) => ({
        uploads: await uploadUrls(
          call.services.store.objects,
          outputFiles(call, record),
          record.status.urlsExpireAt ?? 0,
        ),
      }),
    },
  }),
  verb({
    type: 'complete',
    summary: 'Hand in the output',
    body: verbBody.extend({
      output: z.unknown().optional(),
      ...reportFields,
      verification: optional(z.looseObject({ passed: optional(z.boolean()) })),
    }),
    command: async (call, record) => ({
      by: senderOf(call, record),
      result: textOf(call, 'output', LIMITS.valueBytes) ?? 'null',
      verified: call.body.verification?.passed !== false,
      usage: usageOf(record, call.body.metrics),
      report: reportOf(call, record),
      outputs: await uploadedOutputs(call, record),
    }),
  }),
  verb({
    type: 'fail',
    summary: 'Report that the attempt failed',
    body: verbBody.extend({
      error: z.looseObject({
        category: optional(z.string().max(120)),
        message: z.string(),
        recoverable: optional(z.boolean()),
      }),
      ...reportFields,
    }),
    command(call, record) {
      const { category = 'unknown', message, recoverable = true } = call.body.error;
      return {
        by: senderOf(call, record),
        error: { code: 'AGENT_ERROR', category, message: cut(message, 10_000), retryable: recoverable, reported: true },
        usage: usageOf(record, call.body.metrics),
        report: { ...reportOf(call, record), failure: noteOf(call.exactBody().error, LIMITS.valueBytes) },
      };
    },
  }),
  verb({
    type: 'escalate',
    summary: 'Hand the task to an operator',
    body: escalateBody,
    command: (call, record) => ({
      by: senderOf(call, record),
      reason: call.body.reason,
      target: call.body.escalation_target,
      notes: noteOf(fieldsBeyond(escalateBody, call.exactBody())),
      usage: usageOf(record),
    }),
  }),
];

// npm run save -- NAME. Takes every path, and saves what that leaves in Temporal, MongoDB and S3 as a new set.
import { writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { GetObjectCommand, ListObjectsV2Command } from '@aws-sdk/client-s3';
import { historyToJSON } from '@temporalio/common/lib/proto-utils';
import { cacheFolder } from '../../cli/local/cache';
import type { Deployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import type { Program } from '../support/program';
import { pythonWorker } from '../support/python';
import { Receiver } from '../support/receiver';
import { ROOT } from '../support/role';
import { exitAfter, withOwnYard } from '../support/script';
import { ok, User } from '../support/user';
import { designs } from '../packs/design/belongings';
import { LIMIT_PATHS } from './limit-paths';
import { PATHS, type Stage } from './paths';
import { SERVICE_PATHS } from './service-paths';
import { lasting, SAVED, SAVED_TOOLS, SETS, type SavedSet } from './sets';
import { STEP_PATHS, WAITING } from './step-paths';
import { WORKFLOW_PATHS } from './workflow-paths';

const SHORT_DEADLINES = {
  TASKYARD_UPLOAD_TIMEOUT: '2s',
  TASKYARD_IDLE_TIMEOUT: '3s',
  TASKYARD_QUEUE_TIMEOUT: '3s',
  TASKYARD_AGENT_QUEUE_TIMEOUT: '1s',
  TASKYARD_SCHEDULE_MIN_INTERVAL: '1s',
};

/** Without what tells of the machine that it was made on. */
function anonymous(history: any) {
  const text = historyToJSON(history).replaceAll(`@${os.hostname()}`, '@host');
  return JSON.parse(text, (name, value) => (name === 'stackTrace' ? undefined : value));
}

/** In small pages, since a long history is larger than a gRPC message may be. */
async function historyOf({ temporal, env }: Deployment, execution: { workflowId: string; runId: string }) {
  const events = [];
  let nextPageToken: Uint8Array | undefined;
  do {
    const request = { namespace: env.TEMPORAL_NAMESPACE, execution, maximumPageSize: 20, nextPageToken };
    const page = await temporal.workflowService.getWorkflowExecutionHistory(request);
    events.push(...page.history!.events!);
    nextPageToken = page.nextPageToken;
  } while (nextPageToken?.length);
  return { events };
}

async function histories({ yard }: Stage, ids: Record<string, string>) {
  const saved: SavedSet['histories'] = {};
  const names = new Map<string, string>();
  for (const [name, id] of Object.entries(ids)) names.set((await yard.record(id))?.workflowId, name);
  const executions = [];
  for await (const execution of yard.temporal.workflow.list({
    query: `TaskQueue IN ('taskyard', 'taskyard-webhooks', 'taskyard-upgrade')`,
  }))
    executions.unshift(execution);
  for (const [index, { workflowId, runId, type }] of executions.entries()) {
    const name = type === 'task' ? `${index}: ${names.get(workflowId) ?? 'a task beside another'}` : type;
    saved[name] ??= {
      workflowId,
      history: anonymous(await historyOf(yard, { workflowId, runId })),
    };
  }
  return saved;
}

async function main(name = '') {
  if (!/^[\w.-]+$/.test(name)) throw new Error('Name the set, after its release: npm run save -- 0.3.0');
  const receiver = await new Receiver().start();
  let puppets: Program | undefined;
  await withOwnYard(async (yard, servers) => {
    await yard.start(
      {
        TASKYARD_SECRETS_KEY: SAVED.secretsKey,
        TASKYARD_SHUTDOWN_GRACE: '100ms',
        TASKYARD_RETENTION_INTERVAL: '30s',
        TASKYARD_TOOLS: SAVED_TOOLS,
      },
      servers.settings,
    );
    await yard.admin.accounts.create(SAVED.account, { credits: 1000 });
    await yard.admin.keys.create(SAVED.account, ['admin', 'operator'], SAVED.key);
    await yard.admin.secrets.set(SAVED.account, 'LLM', SAVED.secret);
    receiver.answers.set('/', (response, count) => response.writeHead(count === 1 ? 500 : 200).end());
    puppets = await pythonWorker(yard.env, 'test/support/puppet.py', 'puppets');
    const user = new User(yard.api.url, SAVED.key, SAVED.account);
    const stage = {
      yard,
      servers,
      receiver,
      user,
      hasty: user.at((await yard.add('api', SHORT_DEADLINES)).url),
      callback_url: `${receiver.url}/`,
    };

    const tasks: Record<string, string> = {};
    for (const [label, take] of Object.entries({
      ...WORKFLOW_PATHS,
      ...SERVICE_PATHS,
      ...LIMIT_PATHS,
      ...STEP_PATHS,
      ...PATHS,
    })) {
      console.log(label);
      tasks[label] = await take(stage);
    }
    await eventually(() => user.balance());
    const made = await designs(user);
    await user.send('DELETE', `/v1/tasks/${(await user.run('empty', {}, { idempotency_key: 'deleted' })).id}`);

    const set: SavedSet = {
      histories: await histories(stage, tasks),
      records: {},
      objects: {},
      reads: {},
      ids: { ...tasks, ...made },
    };
    for (const { name: collection } of await yard.mongo.db().listCollections().toArray())
      set.records[collection] = await yard.collection(collection).find().toArray();
    const Bucket = yard.env.S3_BUCKET;
    for (const { Key } of (await yard.s3.send(new ListObjectsV2Command({ Bucket }))).Contents!) {
      set.objects[Key!] = await (
        await yard.s3.send(new GetObjectCommand({ Bucket, Key }))
      ).Body!.transformToString('base64');
    }
    const lists = [
      '/v1/tasks?limit=100',
      '/tasks?limit=100',
      '/api/v1/tasks',
      '/v1/webhook_deliveries',
      '/v1/credits',
      '/v1/credits/ledger?limit=100',
      '/v1/accounts',
      '/v1/accounts/gone/credits',
      '/v1/schedules',
      '/v1/stats?tag=saved',
      `/v1/tasks/${tasks['a tool that logs, and fails with its stack']}/logs`,
      `/v1/tasks/${tasks[WAITING]}/steps`,
      '/v1/brand-kits',
      `/v1/canvases/${made.canvas}`,
    ];
    for (const list of lists) set.reads[list] = lasting(ok(await user.get(list)));
    // The stacks in logs name the checkout, and Python's packages.
    const text = JSON.stringify(set).replaceAll(ROOT, '/app').replaceAll(cacheFolder(), '/cache');
    writeFileSync(path.join(SETS, `${name}.json.gz`), gzipSync(text, { level: 9 }), { flag: 'wx' });
  }).finally(() => (receiver.stop(), puppets?.interrupt()));
}

exitAfter(main(process.argv[2]));

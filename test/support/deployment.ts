import { randomUUID } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { ListMultipartUploadsCommand, ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import type { Client, Connection } from '@temporalio/client';
import mongoose from 'mongoose';
import { Ports } from '../../cli/local/ports';
import { Host } from '../../host/host';
import { readSettings } from '../../infra/settings';
import { temporalClient, unlessGone } from '../../infra/temporal';
import type { AccountLimits } from '../../store/admin/accounts';
import { parseId, prefixedId } from '../../task/ids';
import { taskFolder } from '../../task/storage-keys';
import { eventually } from './eventually';
import { cleanEnvironment, Role } from './role';
import { User } from './user';

type Settings = Record<string, string | undefined>;

export const uuidOf = (id: string) => parseId('task', id)!;

/** Real API and worker processes, with a namespace and a database of their own. */
export class Deployment {
  env!: Settings;
  folder!: string;
  /** For accounts, keys, credits and secrets. */
  admin!: Host;
  temporal!: Client & { connection: Connection };
  mongo!: mongoose.mongo.MongoClient;
  s3!: S3Client;
  api!: Role;
  worker!: Role;
  readonly roles: Role[] = [];
  /** Set before the start, it gives each process a port for its metrics. */
  hasMetrics = false;
  private readonly ports = new Ports();

  /** `cli` is another build to run, and `host` that build's own class. */
  constructor(
    private readonly cli?: string,
    private readonly host = Host,
  ) {}

  async start(settings: Settings = {}, servers: Settings = JSON.parse(process.env.TEST_SERVERS!)) {
    const name = `test-${randomUUID().slice(0, 8)}`;
    this.folder = mkdtempSync(path.join(os.tmpdir(), `taskyard-${name}-`));
    this.env = {
      ...cleanEnvironment(),
      ...servers,
      MONGODB_URI: servers.MONGODB_URI!.replace('/taskyard', `/${name}`),
      TEMPORAL_NAMESPACE: name,
      PORT: '0',
      TASKYARD_HOME: this.folder,
      TASKYARD_WORK_DIR: path.join(this.folder, 'work'),
      TASKYARD_TOOLS: path.join(__dirname, 'tools.ts'),
      TASKYARD_ALLOW_HOSTS: '127.0.0.1',
      TASKYARD_RATE_LIMIT: '0',
      TASKYARD_SECRETS_KEY: randomUUID(),
      TEST_FOLDER: this.folder,
      ...settings,
    };
    this.temporal = temporalClient(readSettings(this.env));
    if (!settings.TEMPORAL_NAMESPACE) await this.addNamespace(name);
    await this.openAdmin(this.host);
    this.mongo = await mongoose.mongo.MongoClient.connect(this.env.MONGODB_URI!);
    this.s3 = new S3Client({
      endpoint: this.env.S3_ENDPOINT,
      region: 'us-east-1',
      forcePathStyle: true,
      credentials: { accessKeyId: this.env.AWS_ACCESS_KEY_ID!, secretAccessKey: this.env.AWS_SECRET_ACCESS_KEY! },
    });
    [this.api, this.worker] = await Promise.all([this.add('api'), this.add('worker')]);
    return this;
  }

  async openAdmin(host = Host) {
    await this.admin?.close();
    this.admin = await host.open({ settings: { ...this.env, TASKYARD_LOG_LEVEL: 'silent' } });
  }

  async addNamespace(namespace: string) {
    const { workflowService, connection } = this.temporal;
    await workflowService.registerNamespace({
      namespace,
      workflowExecutionRetentionPeriod: { seconds: 86_400 as any },
    });
    await eventually(() => connection.operatorService.listSearchAttributes({ namespace }));
  }

  /** One more process, with these settings on top of the deployment's. */
  async add(name: 'api' | 'worker', settings: Settings = {}) {
    const metrics = this.hasMetrics && { TASKYARD_METRICS_PORT: `${await this.ports.take()}` };
    const role = new Role(name, { ...this.env, ...metrics, ...settings }, this.cli);
    this.roles.push(role);
    return role.start();
  }

  /** A new account with a key. It is unlimited unless it is given credits. */
  async user({ scopes = ['admin'], ...options }: AccountLimits & { scopes?: string[]; credits?: number } = {}) {
    const { name } = await this.admin.accounts.create(`account-${randomUUID().slice(0, 8)}`, options);
    return this.keyFor(name, scopes);
  }

  /** Another key of an account. */
  async keyFor(name: string, scopes: string[]) {
    const { key, webhook_secret } = await this.admin.keys.create(name, scopes);
    return new User(this.api.url, key, name, webhook_secret);
  }

  collection(name: string) {
    return this.mongo.db().collection<any>(name);
  }

  record(id: string) {
    return this.collection('tasks').findOne({ _id: uuidOf(id) });
  }

  /** The keys in S3 below the task's prefix, without it. */
  async objects(id: string) {
    const Prefix = taskFolder((await this.record(id)).spec);
    const { Contents = [] } = await this.s3.send(new ListObjectsV2Command({ Bucket: this.env.S3_BUCKET, Prefix }));
    return Contents.map(({ Key }) => Key!.slice(Prefix.length));
  }

  /** Those of the task's uploads in parts that were neither finished nor aborted. */
  async unfinishedUploads(id: string) {
    const Prefix = taskFolder((await this.record(id)).spec);
    return (await this.s3.send(new ListMultipartUploadsCommand({ Bucket: this.env.S3_BUCKET, Prefix }))).Uploads ?? [];
  }

  /** What the test tools have noted of a task, in order. */
  journal(id: string) {
    const file = path.join(this.folder, `${id}.journal`);
    return existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n') : [];
  }

  noted(id: string, line: string) {
    return eventually(() => this.journal(id).includes(line));
  }

  /** Lets the agents that wait at this gate go on. */
  open(gate: string) {
    writeFileSync(path.join(this.folder, `${gate}.gate`), '');
  }

  /** How the task's latest run closed, once it has. */
  closedAs(workflowId: string) {
    return eventually(async () => {
      const { name } = (await this.temporal.workflow.getHandle(workflowId).describe()).status;
      return name !== 'RUNNING' && name;
    });
  }

  /** Has one workflow task bring both the task's deadline and the Web UI's Cancel. */
  async cancelAtDeadline(workflowId: string) {
    const workflow = this.temporal.workflow.getHandle(workflowId);
    await this.worker.stop('SIGTERM');
    await eventually(async () =>
      (await workflow.fetchHistory()).events!.some((event) => event.timerFiredEventAttributes),
    );
    await workflow.cancel();
    await this.worker.start();
  }

  /** As the Web UI's Reset does, to the workflow task that follows this many events of a kind. It waits for that task. */
  async reset(workflowId: string, count: number, kind = 'activityTaskCompleted') {
    const point = await eventually(async () => {
      const events = (await this.temporal.workflow.getHandle(workflowId).fetchHistory()).events!;
      const after = count === 0 ? events[0] : events.filter((event: any) => event[`${kind}EventAttributes`])[count - 1];
      return after && events.slice(events.indexOf(after)).find((event) => event.workflowTaskCompletedEventAttributes);
    });
    const { runId } = await this.temporal.workflowService.resetWorkflowExecution({
      namespace: this.env.TEMPORAL_NAMESPACE,
      workflowExecution: { workflowId },
      workflowTaskFinishEventId: point.eventId,
      requestId: randomUUID(),
      reason: 'A test',
    });
    return runId;
  }

  /** Has Temporal delete a workflow, as it does after its retention period. */
  async forget(workflowId: string) {
    const { workflow, workflowService } = this.temporal;
    await workflowService.deleteWorkflowExecution({
      namespace: this.env.TEMPORAL_NAMESPACE,
      workflowExecution: { workflowId },
    });
    await eventually(async () => !(await unlessGone(workflow.getHandle(workflowId).describe())), 100_000);
  }

  /** Runs upkeep through its Schedule, and gives that run's result. */
  async upkeep(name: 'reconcile' | 'retention') {
    const schedule = this.temporal.schedule.getHandle(`taskyard-${name}`);
    const latest = async () => (await schedule.describe()).info.recentActions.at(-1)?.action.workflow;
    const before = (await latest())?.firstExecutionRunId;
    await schedule.trigger('BUFFER_ALL');
    const { workflowId, firstExecutionRunId } = await eventually(async () => {
      const run = await latest();
      return run?.firstExecutionRunId === before ? undefined : run;
    });
    return this.temporal.workflow.getHandle(workflowId, firstExecutionRunId).result();
  }

  async stop() {
    await Promise.all(this.roles.map((role) => role.stop()));
    // They would go on starting workflows, on servers that the other suites share.
    const ofUsers = this.mongo
      ? await this.collection('schedules')
          .distinct('_id')
          .catch(() => [])
      : [];
    for (const id of ['taskyard-reconcile', 'taskyard-retention', ...ofUsers.map((uuid) => prefixedId('sch', uuid))])
      await this.temporal.schedule
        .getHandle(id)
        .delete()
        .catch(() => undefined);
    await Promise.all([this.admin?.close(), this.mongo?.close(), this.temporal.connection.close()]);
    this.s3?.destroy();
    this.ports.release();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** A deployment for the suite that calls this. No request to it may meet an internal error. */
export function deployed(settings: Settings | (() => Promise<Settings>) = {}) {
  const deployment = new Deployment();
  beforeAll(async () => deployment.start(typeof settings === 'function' ? await settings() : settings), 120_000);
  afterAll(async () => {
    const ownErrors = deployment.roles
      .flatMap((role) => role.lines())
      .filter((line) => line.level === 'error' && line.request_id);
    await deployment.stop();
    expect(ownErrors).toEqual([]);
  });
  return deployment;
}

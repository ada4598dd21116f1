import type { Router } from 'express';
import type { Surface } from '../api/surface';
import { GuardedHttp } from '../infra/guarded-http';
import { withLocal } from '../infra/local-home';
import { createLog, type Logger } from '../infra/log';
import { messageOf } from '../infra/errors';
import { Metrics } from '../infra/metrics';
import { readSettings, required, type Settings } from '../infra/settings';
import type { Environment } from '../infra/environment';
import { openTracer } from '../infra/tracing/index';
import type { Application } from '../packs/platform';
import { failureOf } from '../runner/failure';
import { AccountAdmin } from '../store/admin/accounts';
import { CreditAdmin } from '../store/admin/credits';
import { KeyAdmin } from '../store/admin/keys';
import { SecretAdmin } from '../store/admin/secrets';
import { Store } from '../store/index';
import { OldWorkers } from '../store/old-workers';
import type { Services } from '../store/services';
import type { Tool, Tools } from '../tools/define';
import type { Observer } from './observer';
import { choosePacks, loadPacks } from './packs';
import { platformOf } from './platform';
import { Toolbox } from './toolbox';

export interface HostOptions {
  /** Served beside the packs’ tools and those of `TASKYARD_TOOLS`. They run in this process, and not in runners. */
  tools?: Tool[];
  /** Settings that win over the process's environment. */
  settings?: Record<string, string | undefined>;
  /** Instead of standard output. */
  logFile?: string;
  /** @internal */
  observer?: Observer;
}

interface Parts {
  services: Services<Tools>;
  packs: (Application & { name: string })[];
}

/** Taskyard in one process. It connects the parts, and loads each role only when it is asked for. */
export class Host {
  readonly accounts: AccountAdmin;
  readonly keys: KeyAdmin;
  readonly credits: CreditAdmin;
  readonly secrets: SecretAdmin;

  private readonly closing = new AbortController();
  /** What serves work, and what that rests on. */
  private readonly roles: { stop(): Promise<void> }[] = [];
  private readonly connections: { close(): unknown }[] = [];
  private readonly toolbox = new Toolbox();
  private parts?: Promise<Parts>;
  private closed?: Promise<void>;

  private constructor(
    private readonly environment: Environment,
    private readonly settings: Settings,
    private readonly log: Logger,
    private readonly metrics: Metrics,
    private readonly store: Store,
    private readonly options: HostOptions,
  ) {
    this.accounts = new AccountAdmin(store);
    this.keys = new KeyAdmin(store);
    this.credits = new CreditAdmin(store);
    this.secrets = new SecretAdmin(store);
    this.connections.push(store);
  }

  static async open(options: HostOptions = {}): Promise<Host> {
    const environment = withLocal({ ...process.env, ...options.settings });
    const settings = readSettings(environment);
    choosePacks(environment);
    required(settings, 'MONGODB_URI');
    const log = createLog(settings, options.logFile);
    const metrics = new Metrics();
    const store = await Store.open(settings, log, metrics).catch((error: unknown) => {
      throw new Error(`MongoDB cannot be used at MONGODB_URI: ${messageOf(error)}`, { cause: error });
    });
    return new Host(environment, settings, log, metrics, store, options);
  }

  /** The APIs, to mount at the root of an Express app. It passes on the requests that are not its own. */
  async router(): Promise<Router> {
    return (await this.api()).router;
  }

  /** Serves the APIs on `HOST` and `PORT`, and gives their URL. */
  async listen(): Promise<string> {
    const [{ listen }, { router, surface }] = await Promise.all([import('../api/listen.js'), this.api()]);
    const api = await listen(router, surface, this.settings);
    this.roles.push(api);
    this.log.info({ url: api.url }, 'The API is ready');
    return api.url;
  }

  /** Resolves once the worker takes tasks. `done` rejects if it later breaks down. */
  async startWorker(): Promise<{ done: Promise<void> }> {
    const [{ startWorkerRole }, { services }] = await Promise.all([import('./worker-role.js'), this.connect()]);
    const toolsOfPacksOff = choosePacks(this.environment).off.flatMap(({ kinds }) => kinds);
    const worker = await startWorkerRole(services, {
      toolbox: this.toolbox,
      toolsOfPacksOff,
      observer: this.options.observer,
    });
    this.roles.push(worker);
    this.log.info({ tools: [...services.tools.keys()] }, 'The worker is ready');
    return { done: worker.done };
  }

  /**
   * For a process that is Taskyard's alone. The tools module's top level, schemas, `check`, `skip` and `price` run in
   * it, and what they leave rejected or throw in a timer must not end it.
   * @internal
   */
  outliveToolErrors(): void {
    const survive = (err: unknown): void => {
      this.log.error({ err }, 'An error was not handled; going on');
      this.options.observer?.strayed(failureOf(err).stack);
    };
    process.on('unhandledRejection', survive).on('uncaughtException', (error) => {
      // While an author edits, no half-written line is worth a restart.
      if (this.options.observer || this.toolbox.isOriginOf(error)) return survive(error);
      console.error(error);
      process.exit(1);
    });
  }

  /** Ends waits and streams, lets requests and agents finish within the grace period, and disconnects. */
  close(): Promise<void> {
    this.closing.abort();
    return (this.closed ??= Promise.allSettled(this.roles.map((role) => role.stop())).then(async () => {
      await Promise.allSettled(this.connections.map(async (connection) => connection.close()));
    }));
  }

  private async api(): Promise<{ router: Router; surface: Surface }> {
    const [{ apiRouter }, { surfaceOf }, { services, packs }] = await Promise.all([
      import('../api/app.js'),
      import('../api/surface.js'),
      this.connect(),
    ]);
    const parts = packs.map(async ({ name, tools, api }) => ({
      name,
      kinds: tools.map(({ id }) => id),
      ...(await api?.()),
    }));
    const surface = surfaceOf(services.tools, await Promise.all(parts));
    return { router: apiRouter(services, surface, this.closing.signal), surface };
  }

  private connect(): Promise<Parts> {
    return (this.parts ??= this.makeParts());
  }

  private async makeParts(): Promise<Parts> {
    const { environment, settings, log, metrics, store, toolbox, options } = this;
    const { TASKYARD_TOOLS: toolsFile, TASKYARD_METRICS_PORT: metricsPort } = settings;
    required(settings, 'S3_BUCKET');
    const [{ temporalClient }, loaded] = await Promise.all([import('../infra/temporal.js'), loadPacks(environment)]);
    const temporal = temporalClient(settings);
    const http = new GuardedHttp(settings.TASKYARD_ALLOW_HOSTS);
    this.connections.push(temporal.connection, http);
    const tracer = await openTracer(environment, log, metrics);
    if (tracer) this.connections.push(tracer);

    const platform = platformOf(settings, store, http);
    const packs = await Promise.all(loaded.map(async ({ name, open }) => ({ name, ...(await open(platform)) })));
    for (const { name, tools } of packs) toolbox.add(tools, { pack: name, environment });
    toolbox.add(options.tools ?? []);
    if (toolsFile) await toolbox.open(toolsFile, options.observer !== undefined);
    if (metricsPort !== undefined) {
      this.connections.push(await metrics.serve(metricsPort, settings.TASKYARD_METRICS_HOST, store.tasks));
    }
    const oldWorkers = new OldWorkers(temporal);
    return {
      services: { settings, log, store, temporal, oldWorkers, http, metrics, tracer, tools: toolbox.tools },
      packs,
    };
  }
}

import { setTimeout as delay } from 'node:timers/promises';
import { Host } from '../../host/host';
import type { Observer } from '../../host/observer';
import { loadPacks } from '../../host/packs';
import { homeOf, localFile, writeJsonFile, type Local } from '../../infra/local-home';
import { readSettings, required } from '../../infra/settings';
import type { Environment } from '../../infra/environment';
import { LocalServers } from './servers';

const ACCOUNT = 'local';
const CREDITS = 1_000_000;
/** With the servers' own stop, Ctrl-C takes under 5 s. */
const CLOSE_MS = 2500;

/** The local servers, a worker and the API. `stop` may be called at any time, also while `start` runs. */
export class Dev {
  /** Rejects when a server or the worker breaks down. */
  broken: Promise<never> = new Promise(() => undefined);
  private servers?: LocalServers;
  private host?: Host;
  private stopping?: Promise<void>;

  async start(environment: Environment, observer?: Observer): Promise<Local> {
    // A wrong setting stops the start before any server runs.
    const asked = readSettings(environment);
    await loadPacks(environment);
    const servers = (this.servers = await LocalServers.take(homeOf(environment)));
    const { home } = servers;
    const port =
      environment.PORT && asked.PORT > 0
        ? asked.PORT
        : await servers.portFor('api', environment.PORT ? undefined : asked.PORT);
    await servers.start(environment);

    const secretsKey = asked.TASKYARD_SECRETS_KEY ?? home.state.secrets_key;
    const own = {
      ...environment,
      ...servers.settings,
      PORT: String(port),
      TASKYARD_SECRETS_KEY: secretsKey,
      TASKYARD_SHUTDOWN_GRACE: environment.TASKYARD_SHUTDOWN_GRACE || '500ms',
    };
    const host = (this.host = await Host.open({ settings: own, logFile: home.path('logs', 'taskyard.log'), observer }));
    host.outliveToolErrors();
    if (!(await host.accounts.get(ACCOUNT))) await host.accounts.create(ACCOUNT, { credits: CREDITS });
    const { key, webhook_secret } = await host.keys.create(ACCOUNT, ['admin'], home.state.api_key);
    await host.keys.makeOperator(key);
    const [worker, url] = await Promise.all([host.startWorker(), host.listen()]);

    const exits = servers.servers.map((server) => server.exited);
    this.broken = Promise.race([...exits, worker.done.then(() => 'The worker has stopped.')]).then((message) =>
      Promise.reject(new Error(message)),
    );
    this.broken.catch(() => undefined);

    const settings = readSettings(own);
    const local: Local = {
      api_url: url,
      api_key: key,
      webhook_secret,
      temporal_address: required(settings, 'TEMPORAL_ADDRESS'),
      temporal_ui_url: settings.TEMPORAL_UI_URL ?? null,
      mongodb_uri: required(settings, 'MONGODB_URI'),
      s3: {
        endpoint: required(settings, 'S3_ENDPOINT'),
        bucket: required(settings, 'S3_BUCKET'),
        access_key_id: settings.AWS_ACCESS_KEY_ID ?? null,
        secret_access_key: settings.AWS_SECRET_ACCESS_KEY ?? null,
      },
      secrets_key: secretsKey,
      pid: process.pid,
    };
    if (!this.stopping) writeJsonFile(localFile(home.folder), local);
    return local;
  }

  stop(): Promise<void> {
    return (this.stopping ??= Promise.race([this.host?.close(), delay(CLOSE_MS, undefined, { ref: false })]).then(() =>
      this.servers?.stop(),
    ));
  }
}

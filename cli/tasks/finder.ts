import { setTimeout as delay } from 'node:timers/promises';
import type { ClientOptions } from '../../client/index';
import type { Local } from '../../infra/local-home';
import { HomeTaken, UsageError } from '../exit';
import type { Dev } from '../local/dev';

/** For another command that has just begun to start the local Taskyard. */
const RIVAL_MS = 60_000;
const LOOK_AGAIN_MS = 250;

/** Finds the Taskyard of the settings, or else the local one, which it starts if need be. */
export class Finder {
  private dev?: Dev;

  /** It aborts `stopping` if a Taskyard that it has started breaks down, and starts none after an abort. */
  constructor(
    private readonly stopping: AbortController,
    private readonly isQuiet = false,
  ) {}

  get hasStarted(): boolean {
    return this.dev !== undefined;
  }

  async find(): Promise<ClientOptions> {
    const { TASKYARD_URL: url, TASKYARD_API_KEY: apiKey } = process.env;
    if (url && apiKey) return { url, apiKey };
    const { homeOf, readLocal } = await import('../../infra/local-home.js');
    let local = readLocal(homeOf(process.env));
    // The local key goes to no other address.
    if (url && url.replace(/\/+$/, '') !== local?.api_url)
      throw new UsageError('TASKYARD_URL is set, so TASKYARD_API_KEY must be set too.');
    if (!local && !this.isQuiet) console.error('No Taskyard is running, so the local one starts for this command.');
    for (const until = Date.now() + RIVAL_MS; !local;) {
      try {
        local = await this.start();
      } catch (error) {
        if (!(error instanceof HomeTaken) || Date.now() > until) throw error;
        this.dev = undefined;
        await delay(LOOK_AGAIN_MS);
        local = readLocal(homeOf(process.env));
      }
    }
    return { url: local.api_url, apiKey: apiKey || local.api_key };
  }

  /** Stops the Taskyard that it has started, if any. */
  async stop(): Promise<void> {
    await this.dev?.stop();
  }

  private async start(): Promise<Local> {
    const { Dev } = await import('../local/dev.js');
    this.stopping.signal.throwIfAborted();
    const dev = (this.dev = new Dev());
    const local = await dev.start(process.env);
    dev.broken.catch((error: unknown) => this.stopping.abort(error));
    return local;
  }
}

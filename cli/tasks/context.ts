import { Taskyard, type ClientOptions } from '../../client/index';
import { messageOf } from '../../client/error';
import { Interrupted, UsageError } from '../exit';
import type { Dev } from '../local/dev';
import type { GlobalFlags } from '../options';
import { stopRequested } from '../signals';

/** What a command has to work with. */
export interface Context {
  yard: Taskyard;
  /** Aborts at Ctrl-C. */
  signal: AbortSignal;
  json: boolean;
  /** Taskyard was started for this command, and stops with it. */
  temporary: boolean;
}

export function clientOf(options: ClientOptions): Taskyard {
  try {
    return new Taskyard(options);
  } catch (error) {
    throw new UsageError(messageOf(error).replace(/, or the option \w+,/, ''));
  }
}

/** Runs a command against the Taskyard of the settings, or else the local one, which it starts if need be. */
export async function withContext(
  { json = false, account }: GlobalFlags,
  command: (context: Context) => Promise<void>,
): Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;
  const stopped = stopRequested().then(() => stopping.abort(new Interrupted('Interrupted.')));
  let dev: Dev | undefined;

  async function locate(): Promise<ClientOptions> {
    const { TASKYARD_URL: url, TASKYARD_API_KEY: apiKey } = process.env;
    if (url && apiKey) return { url, apiKey };
    const { homeOf, readLocal } = await import('../../infra/local-home.js');
    let local = readLocal(homeOf(process.env));
    // The local key goes to no other address.
    if (url && url.replace(/\/+$/, '') !== local?.api_url)
      throw new UsageError('TASKYARD_URL is set, so TASKYARD_API_KEY must be set too.');
    if (!local) {
      if (!json) console.error('No Taskyard is running, so the local one starts for this command.');
      const { Dev } = await import('../local/dev.js');
      signal.throwIfAborted();
      dev = new Dev();
      local = await dev.start(process.env);
      dev.broken.catch((error: unknown) => stopping.abort(error));
    }
    return { url: local.api_url, apiKey: apiKey || local.api_key };
  }

  try {
    const located = await Promise.race([locate(), stopped]);
    if (!located) throw signal.reason;
    const options = { ...located, account };
    // With one retry, a wrong address shows at once, and not after the minute that an outage is given.
    await clientOf({ ...options, retries: 1 }).credits({ signal });
    await command({ yard: clientOf(options), signal, json, temporary: dev !== undefined });
  } finally {
    await dev?.stop();
  }
}

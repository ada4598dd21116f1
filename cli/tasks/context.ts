import { Taskyard, type ClientOptions } from '../../client/index';
import { messageOf } from '../../client/error';
import { Interrupted, UsageError } from '../exit';
import type { GlobalFlags } from '../options';
import { stopRequested } from '../signals';
import { Finder } from './finder';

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
  const finder = new Finder(stopping, json);
  try {
    const located = await Promise.race([finder.find(), stopped]);
    if (!located) throw signal.reason;
    const options = { ...located, account };
    // With one retry, a wrong address shows at once, and not after the minute that an outage is given.
    await clientOf({ ...options, retries: 1 }).credits({ signal });
    await command({ yard: clientOf(options), signal, json, temporary: finder.hasStarted });
  } finally {
    await finder.stop();
  }
}

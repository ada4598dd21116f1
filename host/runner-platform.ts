import { setTimeout as delay } from 'node:timers/promises';
import type { Environment } from '../infra/environment';
import { createLog } from '../infra/log';
import { publicUrl, readSettings } from '../infra/settings';
import type { Platform } from '../packs/platform';
import { Problem } from '../task/problem';

const RETRY_MS = 1000;

/** What a runner hands to its pack. It connects at the first use, so a pack that keeps no records loads no client. */
export function runnerPlatform(environment: Environment): { platform: Platform; isOutage(error: unknown): boolean } {
  const settings = readSettings(environment);
  let isStoreError: (error: unknown) => boolean = () => false;

  const connect = async (): Promise<Platform> => {
    const [{ Store }, errors, { GuardedHttp }, { platformOf }] = await Promise.all([
      import('../store/index.js'),
      import('../store/errors.js'),
      import('../infra/guarded-http.js'),
      import('./platform.js'),
    ]);
    isStoreError = errors.isStoreError;
    const log = createLog(settings);
    for (;;) {
      try {
        return platformOf(settings, await Store.open(settings, log), new GuardedHttp(settings.TASKYARD_ALLOW_HOSTS));
      } catch (err) {
        // The worker has reached it, so this is an outage, which must cost the waiting tasks no attempt.
        log.warn({ err }, 'A runner cannot use MongoDB; trying again');
        await delay(RETRY_MS);
      }
    }
  };
  let connecting: Promise<Platform> | undefined;
  const connected = (): Promise<Platform> => (connecting ??= connect());

  return {
    platform: {
      publicUrl: publicUrl(settings),
      http: {
        get: async (...request) => (await connected()).http.get(...request),
        vet: async (url) => (await connected()).http.vet(url),
      },
      openShelf: async (collection, uniqueKeys) => (await connected()).openShelf(collection, uniqueKeys),
      accountId: async (name) => (await connected()).accountId(name),
      hasOpenTask: async (accountId, label) => (await connected()).hasOpenTask(accountId, label),
    },
    isOutage: (error) => isStoreError(error) || (error instanceof Problem && error.reason === 'unavailable'),
  };
}

import { setTimeout as delay } from 'node:timers/promises';
import { temporalRefusal } from '../infra/temporal';
import { prepareAttributes } from '../store/search-attributes';
import type { Services } from '../store/services';
import { isUpkeepScheduled, scheduleUpkeep } from './schedules';

const LONGEST_WATCH_MS = 60_000;

/** Gives the namespace its search attributes, and then upkeep's Schedules. */
export async function prepareNamespace(services: Services<unknown>): Promise<void> {
  try {
    await prepareAttributes(services);
    await scheduleUpkeep(services.temporal, services.settings);
  } catch (error) {
    const refusal = temporalRefusal(error);
    throw refusal ? new Error(refusal, { cause: error }) : error;
  }
}

/** Prepares the namespace again whenever Temporal has lost its data, which takes the Schedules with it. */
export function watchNamespace(services: Services<unknown>): { stop(): void } {
  const { settings, temporal, log } = services;
  const stopping = new AbortController();
  const pause = Math.min(settings.TASKYARD_RECONCILE_INTERVAL, LONGEST_WATCH_MS);
  const watch = async (): Promise<void> => {
    while (await delay(pause, true, { signal: stopping.signal, ref: false }).catch(() => false)) {
      try {
        if (await isUpkeepScheduled(temporal)) continue;
        log.warn('Temporal has lost upkeep’s Schedules; creating them again');
        await prepareNamespace(services);
      } catch (err) {
        // The SDK already reports a Temporal that is down.
        log.debug({ err }, 'The namespace could not be checked');
      }
    }
  };
  void watch();
  return { stop: () => stopping.abort() };
}

import { setTimeout as delay } from 'node:timers/promises';
import { temporalRefusal } from '../infra/temporal';
import { prepareAttributes } from '../store/search-attributes';
import type { Services } from '../store/services';
import { UPGRADE } from '../task/messages';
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

/**
 * Prepares the namespace again whenever Temporal has lost its data, which takes the Schedules with it. It also calls
 * `serveUpgrade` while the queues of an upgrade are needed, which spares other workers a workflow thread.
 */
export function watchNamespace(services: Services<unknown>, serveUpgrade: () => Promise<void>): { stop(): void } {
  const { settings, temporal, log } = services;
  const stopping = new AbortController();
  const pause = Math.min(settings.TASKYARD_RECONCILE_INTERVAL, LONGEST_WATCH_MS);
  const paused = (): Promise<boolean> => delay(pause, true, { signal: stopping.signal, ref: false }).catch(() => false);
  // The SDK already reports a Temporal that is down.
  const passOver = (err: unknown): void => log.debug({ err }, 'The namespace could not be checked');
  const lookForUpgrade = async (): Promise<void> => {
    if (await isUpgradeInUse(services)) await serveUpgrade();
  };
  const lookForUpkeep = async (): Promise<void> => {
    if (await isUpkeepScheduled(temporal)) return;
    log.warn('Temporal has lost upkeep’s Schedules; creating them again');
    await prepareNamespace(services);
  };
  const watch = async (): Promise<void> => {
    await lookForUpgrade().catch(passOver);
    while (await paused()) for (const look of [lookForUpkeep, lookForUpgrade]) await look().catch(passOver);
  };
  void watch();
  return { stop: () => stopping.abort() };
}

/** A workflow that has closed counts too, since upkeep may have to query it. */
async function isUpgradeInUse({ temporal, oldWorkers }: Services<unknown>): Promise<boolean> {
  return (await oldWorkers.arePolling()) || (await temporal.workflow.count(`TaskQueue = '${UPGRADE.queue}'`)).count > 0;
}

import { NativeConnection, type WorkerOptions } from '@temporalio/worker';
import { LRUCache } from 'lru-cache';
import type { Needs } from '../activities/context';
import { createActivities } from '../activities/index';
import { WEBHOOK_SLOTS } from '../activities/open-tries';
import { Workdirs } from '../activities/workdirs';
import { builtFile } from '../infra/package-files';
import { connectionOptions } from '../infra/temporal';
import { workerIdentity } from '../store/old-workers';
import { DEFAULT_POOL, QUEUES, toolQueueOf, UPGRADE } from '../task/messages';
import type { Tool } from '../tools/define';
import { Crew } from './crew';
import { prepareNamespace, watchNamespace } from './namespace';
import { checkPools, poolsOf } from './pools';
import { installRuntime } from './sdk-log';
import { UntimedWorker } from './untimed-worker';

export interface RunningWorker {
  /** Settles when the worker has stopped, and rejects if it broke down. */
  done: Promise<void>;
  /** For tools that were loaded after the start. */
  serveNewPools(): Promise<void>;
  /** Takes no more work. Agents that outlast the grace period are handed to another worker, at no cost in attempts. */
  stop(): Promise<void>;
}

/** Runs the workflows and every kind of activity. Each kind has a queue and slots of its own, so none can starve another. */
export async function startWorker(services: Omit<Needs, 'workdirs' | 'versions'>): Promise<RunningWorker> {
  const { settings, log } = services;
  const namespace = settings.TEMPORAL_NAMESPACE;
  checkPools(settings, services.tools);
  installRuntime(log);
  await prepareNamespace(services);
  const connection = await NativeConnection.connect(connectionOptions(settings));
  const workdirs = await Workdirs.open(settings.TASKYARD_WORK_DIR);
  const versions = new LRUCache<string, Tool>({ max: 10_000 });
  const { runAgent, tryDelivery, ...activities } = createActivities({ ...services, workdirs, versions });
  const ofTools = { runAgent, awaitTool: activities.awaitTool };

  const workflows = { workflowBundle: { codePath: builtFile('workflow-bundle.js') } };
  const ofTasks = {
    activities,
    ...workflows,
    maxCachedWorkflows: 1000,
    // How long a dead worker's workflows wait before another takes them.
    stickyQueueScheduleToStartTimeout: '2s',
  } as const;
  const ofWebhooks = {
    activities: { tryDelivery },
    maxConcurrentActivityTaskExecutions: WEBHOOK_SLOTS,
    ...workflows,
    // A delivery's history is short, and most of its life is a wait.
    maxCachedWorkflows: 0,
  };
  const queuesOfPool = (pool: string): WorkerOptions[] =>
    [false, true].map((heavy) => ({
      taskQueue: toolQueueOf(pool, heavy),
      activities: ofTools,
      maxConcurrentActivityTaskExecutions: heavy ? settings.TASKYARD_HEAVY_SLOTS : settings.TASKYARD_TOOL_SLOTS,
    }));
  const shared = {
    connection,
    namespace,
    identity: workerIdentity(),
    dataConverter: { failureConverterPath: builtFile('workflows/failure-converter.js') },
    shutdownGraceTime: settings.TASKYARD_SHUTDOWN_GRACE,
    // An agent paces its own heartbeats, so the SDK need not hold them back.
    maxHeartbeatThrottleInterval: '700ms',
  } as const;
  const crew = new Crew((options) => UntimedWorker.create({ ...shared, ...options }));
  const pools = (): string[] => poolsOf(settings, services.tools);
  await crew.add([
    { taskQueue: QUEUES.main, ...ofTasks },
    { taskQueue: QUEUES.webhooks, ...ofWebhooks },
    ...pools().flatMap(queuesOfPool),
  ]);

  const watch = watchNamespace(services, () =>
    crew.add([
      { taskQueue: UPGRADE.queue, ...ofTasks },
      ...(pools().includes(DEFAULT_POOL) ? queuesOfPool(UPGRADE.pool) : []),
    ]),
  );
  const done = crew.stopped().finally(async () => {
    watch.stop();
    await services.runners.close();
    await Promise.all([connection.close(), workdirs.close(), services.logWriter.close()]);
  });
  return {
    done,
    serveNewPools: () => crew.add(pools().flatMap(queuesOfPool)),
    stop() {
      crew.shutDown();
      return done;
    },
  };
}

import { LogWriter } from '../activities/log-writer';
import { MissingTools } from '../activities/missing-tools';
import { failureOf } from '../runner/failure';
import type { ModuleSource, WriteLog } from '../runner/job';
import { Runners } from '../runner/pool/index';
import type { Services } from '../store/services';
import type { Tools } from '../tools/define';
import type { RunningWorker } from '../worker/index';
import type { Observer } from './observer';
import { notLoaded, type Toolbox } from './toolbox';

/** Starts a worker with its runners. `toolsOfPacksOff` are those that another worker may have. */
export async function startWorkerRole(
  services: Services<Tools>,
  { toolbox, toolsOfPacksOff, observer }: { toolbox: Toolbox; toolsOfPacksOff: string[]; observer?: Observer },
): Promise<RunningWorker> {
  const { settings, log, store, metrics } = services;
  const { module } = toolbox;
  for (const tool of services.tools.values()) {
    if (tool.memoryMb && !toolbox.sourceOf(tool))
      log.warn(
        { kind: tool.id },
        'memoryMb is not enforced for a tool that is passed as an object. Put it in TASKYARD_TOOLS',
      );
  }
  const logWriter = new LogWriter(store.logs, log, (task, line) => observer?.logged(task, line));
  const writeLog: WriteLog = (...entry) => logWriter.add(...entry);
  const runners = new Runners({ settings, log, metrics, writeLog, sourceOf: (tool) => toolbox.sourceOf(tool) });
  try {
    const [failure, { startWorker }] = await Promise.all([
      module && runners.warmUp(module),
      import('../worker/index.js'),
    ]);
    if (module && failure) throw notLoaded(module.module, `In a runner: ${failure.stack}`);
    const missingTools = new MissingTools(toolsOfPacksOff);
    const worker = await startWorker({
      ...services,
      runners,
      logWriter,
      missingTools,
      onEnding: (record) => observer?.ended(record),
    });
    const watch =
      module &&
      observer &&
      (await import('./module/watch.js')).watchModule(module, reloader(toolbox, runners, worker, observer));
    return {
      ...worker,
      stop() {
        watch?.close();
        return worker.stop();
      },
    };
  } catch (error) {
    await runners.close();
    throw error;
  }
}

/** Each version is tried in a runner first, so that one which exits or loops as it loads cannot harm this process. */
function reloader(
  toolbox: Toolbox,
  runners: Runners,
  worker: RunningWorker,
  observer: Observer,
): (source: ModuleSource) => Promise<void> {
  let onTrial: ModuleSource | undefined;
  let loading: Promise<unknown> = Promise.resolve();
  const load = async (source: ModuleSource): Promise<void> => {
    const before = toolbox.module;
    try {
      const tools = await toolbox.load(source);
      await worker.serveNewPools();
      observer.reloaded(tools.map(({ id }) => id));
      if (before) runners.outdate(before);
    } catch (error) {
      runners.outdate(source);
      observer.notReloaded(failureOf(error).stack);
    }
  };
  return async (source) => {
    if (onTrial) runners.outdate(onTrial);
    onTrial = source;
    const failure = await runners.warmUp(source);
    if (onTrial !== source) return;
    onTrial = undefined;
    if (failure) observer.notReloaded(failure.stack);
    else loading = loading.then(() => load(source));
  };
}

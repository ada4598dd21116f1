import { DefaultLogger, makeTelemetryFilterString, Runtime } from '@temporalio/worker';
import type { Logger } from '../infra/log';

/** Sends the SDK's warnings to our log, and keeps its hands off the process's signals. */
export function installRuntime(log: Logger): void {
  const logger = new DefaultLogger('WARN', ({ level, message, meta }) => {
    const { workflowId, activityType, error } = meta ?? {};
    // A task that fails or is cancelled is an outcome, which the activities log with its id.
    if (message === 'Workflow failed' || (message === 'Activity failed' && activityType === 'runAgent')) return;
    // The tools' queues have only activities.
    if (message.startsWith('No workflows registered')) return;
    log[level === 'ERROR' ? 'error' : 'warn']({ workflow_id: workflowId, activity: activityType, err: error }, message);
  });
  try {
    Runtime.install({
      logger,
      shutdownSignals: [],
      telemetryOptions: {
        logging: { filter: makeTelemetryFilterString({ core: 'WARN', other: 'ERROR' }), forward: {} },
      },
    });
  } catch {
    // The program that embeds Taskyard has a runtime of its own, which then serves both.
  }
}

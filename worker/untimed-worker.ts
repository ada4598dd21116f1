import { Worker } from '@temporalio/worker';

/**
 * The SDK cuts workflow code off after 5 s by the clock. That makes Node abort the process (nodejs/node#38503), and a
 * paused machine or container is enough for it. A longer limit would still have Node start a watchdog thread for every
 * call into a workflow, and each activation makes several. No option turns the limit off.
 */
export class UntimedWorker extends Worker {
  protected static override createWorkflowCreator(
    ...[bundle, options, logger]: Parameters<typeof Worker.createWorkflowCreator>
  ): ReturnType<typeof Worker.createWorkflowCreator> {
    const untimed = Object.assign({}, options, { isolateExecutionTimeoutMs: undefined });
    return super.createWorkflowCreator(bundle, untimed, logger);
  }
}

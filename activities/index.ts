import { eraseAccount } from './account-erasure';
import type { Needs } from './context';
import { reserveCredits } from './credits';
import { cancelRun, endTask } from './ending';
import { fileFetcher } from './fetch/copy';
import { checkFiles, findSkips } from './files';
import { admitTask, loadTask } from './opening';
import { takePlace } from './places';
import { reunite } from './reconcile';
import { checkDeadline, checkDependencies, saveTask } from './recording';
import { applyRetention } from './retention';
import { awaitTool, runAgent } from './run-agent';
import { runSchedule } from './scheduled';
import { storeAnswer } from './steps/answers';
import { isOpen } from './steps/children';
import { checkWaits } from './steps/waits';
import { finishTerminated } from './terminated';
import {
  beginWorkflow,
  lookAtWorkflow,
  reportWorkflow,
  stopWorkflow,
  vacateForWorkflow,
  watchWorkflow,
} from './tool-workflow';
import { webhookSender } from './webhooks';

type Bound<Activity> = Activity extends (needs: Needs, ...args: infer Args) => infer Result
  ? (...args: Args) => Result
  : never;

/** Short calls, mostly to MongoDB, which the task workflow runs as local activities. */
export interface RecordActivities {
  admitTask: Bound<typeof admitTask>;
  loadTask: Bound<typeof loadTask>;
  saveTask: Bound<typeof saveTask>;
  checkDependencies: Bound<typeof checkDependencies>;
  checkDeadline: Bound<typeof checkDeadline>;
  checkWaits: Bound<typeof checkWaits>;
  storeAnswer: Bound<typeof storeAnswer>;
  isOpen: Bound<typeof isOpen>;
  reserveCredits: Bound<typeof reserveCredits>;
  takePlace: Bound<typeof takePlace>;
  beginWorkflow: Bound<typeof beginWorkflow>;
  lookAtWorkflow: Bound<typeof lookAtWorkflow>;
  reportWorkflow: Bound<typeof reportWorkflow>;
  vacateForWorkflow: Bound<typeof vacateForWorkflow>;
  endTask: Bound<typeof endTask>;
  cancelRun: Bound<typeof cancelRun>;
}

export interface Activities extends RecordActivities {
  checkFiles: Bound<typeof checkFiles>;
  fetchFile: ReturnType<typeof fileFetcher>;
  findSkips: Bound<typeof findSkips>;
  runAgent: Bound<typeof runAgent>;
  awaitTool: Bound<typeof awaitTool>;
  watchWorkflow: Bound<typeof watchWorkflow>;
  stopWorkflow: Bound<typeof stopWorkflow>;
  tryDelivery: ReturnType<typeof webhookSender>;
  finishTerminated: Bound<typeof finishTerminated>;
  /** Workflows in flight, and workers of release 0.1.0, know it by this name. */
  wakeUnconfirmed: Bound<typeof reunite>;
  runSchedule: Bound<typeof runSchedule>;
  applyRetention: Bound<typeof applyRetention>;
  eraseAccount: Bound<typeof eraseAccount>;
}

export function createActivities(needs: Needs): Activities {
  return {
    admitTask: admitTask.bind(null, needs),
    loadTask: loadTask.bind(null, needs),
    saveTask: saveTask.bind(null, needs),
    checkDependencies: checkDependencies.bind(null, needs),
    checkDeadline: checkDeadline.bind(null, needs),
    checkWaits: checkWaits.bind(null, needs),
    storeAnswer: storeAnswer.bind(null, needs),
    isOpen: isOpen.bind(null, needs),
    reserveCredits: reserveCredits.bind(null, needs),
    takePlace: takePlace.bind(null, needs),
    beginWorkflow: beginWorkflow.bind(null, needs),
    lookAtWorkflow: lookAtWorkflow.bind(null, needs),
    reportWorkflow: reportWorkflow.bind(null, needs),
    vacateForWorkflow: vacateForWorkflow.bind(null, needs),
    endTask: endTask.bind(null, needs),
    cancelRun: cancelRun.bind(null, needs),
    checkFiles: checkFiles.bind(null, needs),
    fetchFile: fileFetcher(needs),
    findSkips: findSkips.bind(null, needs),
    runAgent: runAgent.bind(null, needs),
    awaitTool: awaitTool.bind(null, needs),
    watchWorkflow: watchWorkflow.bind(null, needs),
    stopWorkflow: stopWorkflow.bind(null, needs),
    tryDelivery: webhookSender(needs),
    finishTerminated: finishTerminated.bind(null, needs),
    wakeUnconfirmed: reunite.bind(null, needs),
    runSchedule: runSchedule.bind(null, needs),
    applyRetention: applyRetention.bind(null, needs),
    eraseAccount: eraseAccount.bind(null, needs),
  };
}

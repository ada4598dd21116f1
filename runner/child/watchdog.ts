// A thread in each runner. It goes on while a tool blocks the main one.
import { parentPort, workerData } from 'node:worker_threads';
import { killWithChildren } from '../../infra/processes';
import { PIPES, sendNow, type Alarm } from '../channel';

export interface Watch {
  workerPid: number;
  /** The main thread keeps it: a count of its event loop's turns, and the id of the job whose code runs. */
  signs: Int32Array;
}

const TICK_MS = 100;
/** In ticks and not by the clock, so that a machine which was paused blames nobody. */
const BLOCKED_AFTER_TICKS = 20;

const { workerPid, signs }: Watch = workerData;
let [turns, job, stillTicks] = [0, 0, 0];
let mostBytes = Infinity;
parentPort?.on('message', (bytes: number) => (mostBytes = bytes));

function raise(alarm: Alarm): void {
  try {
    sendNow(PIPES.alarms, alarm);
  } catch {
    // The worker is gone, which the next tick sees.
  }
}

setInterval(() => {
  if (process.ppid !== workerPid) killWithChildren(process.pid);
  if (mostBytes < Infinity && process.memoryUsage.rss() > mostBytes) {
    raise({ type: 'out-of-memory' });
    killWithChildren(process.pid);
  }

  const [turnsNow, jobNow] = [Atomics.load(signs, 0), Atomics.load(signs, 1)];
  if (turnsNow === turns && jobNow === job) {
    if (++stillTicks === BLOCKED_AFTER_TICKS) raise({ type: 'blocked', by: job, ms: stillTicks * TICK_MS });
    return;
  }
  if (stillTicks >= BLOCKED_AFTER_TICKS) raise({ type: 'free' });
  [turns, job, stillTicks] = [turnsNow, jobNow, 0];
}, TICK_MS);

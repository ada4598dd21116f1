// A thread in each runner. It goes on while a tool blocks the main one.
import { parentPort, workerData } from 'node:worker_threads';
import { killWithChildren } from '../../infra/processes';
import { PIPES, sendNow, type Alarm } from '../channel';
import { Blocks, TICK_MS } from './blocks';

export interface Watch {
  workerPid: number;
  /** The main thread keeps it: a count of its event loop's turns, and the id of the job whose code runs. */
  signs: Int32Array;
}

const { workerPid, signs }: Watch = workerData;
const blocks = new Blocks();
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
  const alarm = blocks.tick(Atomics.load(signs, 0), Atomics.load(signs, 1));
  if (alarm) raise(alarm);
}, TICK_MS);

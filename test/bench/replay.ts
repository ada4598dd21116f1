import type { Deployment } from '../support/deployment';
import { callerOf, interleaved, quiet, report, timed, type Bench, type Call } from './measure';
import { asked, resultOf } from './waits';

/** Temporal terminates a workflow whose history passes either. */
const HISTORY_LIMITS = { events: 51_200, mb: 50 };

/** Whether a tool slows down as its steps and waits pile up. */
export async function replay(bench: Bench) {
  const call = callerOf(await bench.yard.user());
  await longTasks(bench, call);
  await quiet();
  await longDialogue(bench, call);
}

async function longTasks({ scaled }: Bench, call: Call) {
  const [few, many] = [scaled(1000), scaled(10_000)];
  const waiting = new Map([few, many].map((steps) => [steps, [] as string[]]));
  const run = (steps: number) => () =>
    timed(async () => {
      const task = await call('/v1/tasks', { kind: 'empty-steps', input: { steps, thenAsks: true } }, 30);
      waiting.get(steps)!.push((await asked(call, task, 'go')).id);
    });
  const wake = (steps: number) => () =>
    timed(async () => {
      const answered = await call(`/v1/tasks/${waiting.get(steps)!.shift()}/answers/go`, { value: true }, 30);
      const ran = await resultOf(call, answered);
      if (ran !== 0) throw new Error(`${ran} steps ran in what should have been a replay.`);
    });

  for (const [measure, trial] of [
    [`A task of ${many} steps, from the create to its wait`, run],
    ['Its replay, from the answer to the result', wake],
  ] as const) {
    // A warm-up of the long task would take as long as a round.
    await trial(few)();
    const ms = await interleaved({ few: trial(few), many: trial(many) }, 3, 0);
    report(measure, ms.many, 'ms', { against: [`one of ${few}`, ms.few], most: 12 });
  }
}

async function longDialogue({ yard, scaled }: Bench, call: Call) {
  async function converse(rounds: number) {
    let task = await asked(call, await call('/v1/tasks', { kind: 'dialogue', input: { rounds } }, 30), 'question-0');
    const times = [performance.now()];
    for (let next = 1; next <= rounds; next++) {
      task = await call(`/v1/tasks/${task.id}/answers/question-${next - 1}`, { value: 1 }, 30);
      if (next < rounds) task = await asked(call, task, `question-${next}`);
      else if ((await resultOf(call, task)) !== rounds) throw new Error('An answer was lost.');
      times.push(performance.now());
    }
    return { id: task.id, times };
  }

  const [rounds, tenth] = [scaled(1000), scaled(100)];
  // Cold code would slow the first rounds, and flatter the ratio.
  await converse(scaled(50));
  const { id, times } = await converse(rounds);
  const [first, last] = [times[tenth]! - times[0]!, times[rounds]! - times[rounds - tenth]!];
  report(`A round of a step and a question, in the last ${tenth} of ${rounds}`, last / tenth, 'ms', {
    against: [`the first ${tenth}`, first / tenth],
    most: 3,
  });

  const runs = await runsOf(yard, id);
  const largest = (size: 'historyLength' | 'historySize') => Math.max(...runs.map((run) => run[size]!));
  report(`The largest history of its runs, which are ${runs.length}`, largest('historyLength'), 'events', {
    most: HISTORY_LIMITS.events,
  });
  report('The same', largest('historySize') / 1024 ** 2, 'MB', { most: HISTORY_LIMITS.mb });
}

/** From the last run back to the first. */
async function runsOf(yard: Deployment, id: string) {
  await yard.closedAs(id);
  const runs = [];
  let runId: string | undefined;
  do {
    const run = yard.temporal.workflow.getHandle(id, runId);
    runs.push(await run.describe());
    const { events } = await run.fetchHistory();
    runId = events![0]!.workflowExecutionStartedEventAttributes!.continuedExecutionRunId || undefined;
  } while (runId);
  return runs;
}

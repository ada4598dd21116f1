import { randomUUID } from 'node:crypto';
import { MAJORITY } from '../../store/database';
import { RESTATE_VERSION, startRestate } from './baselines/restate';
import { startBaselines } from './baselines/start';
import { callerOf, interleaved, quiet, rate, report, type Bench } from './measure';
import { resultOf } from './waits';

/**
 * Empty steps a second, from a caller's request to its result. On every side a step is stored before the next begins.
 * - Taskyard: a write that a majority of MongoDB's members, here the only one, has synced to its journal.
 * - Restate: `ctx.run` resolves once its entry is in the replicated log, here on one node, whose RocksDB syncs its
 *   write-ahead log (`rocksdb-disable-wal-fsync` is false by default).
 * - Temporal: an activity's result is committed to the history, here in the local server's SQLite file.
 * - MongoDB alone: the majority write and nothing else, with one document for each task. Taskyard cannot be quicker.
 */
export async function steps(bench: Bench) {
  const { yard, scaled } = bench;
  const call = callerOf(await yard.user());
  const restate = await startRestate();
  const baselines = await startBaselines(bench);
  const sides = {
    taskyard: async (steps: number) =>
      resultOf(call, await call('/v1/tasks', { kind: 'empty-steps', input: { steps } }, 30)),
    restate: (steps: number) => restate.call('/bench/steps', { steps }),
    temporal: (steps: number) => baselines.call('/activities', { steps }),
  };
  const trial = (side: keyof typeof sides, tasks: number, steps: number) => async () =>
    steps *
    (await rate(tasks, tasks, async () => {
      const ran = await sides[side](steps);
      if (ran !== steps) throw new Error(`On ${side}, ${ran} of ${steps} steps ran.`);
    }));
  const inserts = (tasks: number, steps: number) => async () => {
    const insert = () => {
      const documents = Array.from({ length: tasks }, () => ({ _id: randomUUID(), rows: 'x'.repeat(200) }));
      return yard.mongo.db().command({ insert: 'bare', documents, ordered: false, writeConcern: MAJORITY });
    };
    return tasks * (await rate(steps, 1, insert));
  };

  try {
    // Activities are so slow that they get fewer steps. The larger load is first, since it warms the code up best.
    for (const { tasks, activities, rounds, least } of [
      { tasks: 16, activities: scaled(20), rounds: 5, least: 1.5 },
      { tasks: 1, activities: scaled(50), rounds: 11, least: 0.7 },
    ]) {
      await quiet();
      const rates = await interleaved(
        {
          taskyard: trial('taskyard', tasks, scaled(500)),
          restate: trial('restate', tasks, scaled(500)),
          temporal: trial('temporal', tasks, activities),
          mongo: inserts(tasks, scaled(500)),
        },
        rounds,
        2,
      );
      const load = tasks === 1 ? `one task of ${scaled(500)}` : `${tasks} tasks of ${scaled(500)} at once`;
      report(`Empty steps, ${load}`, rates.taskyard, '/s', {
        against: [`Restate ${RESTATE_VERSION}`, rates.restate],
        least,
      });
      report('The same', rates.taskyard, '/s', {
        against: [`Temporal’s activities, ${activities} to a workflow`, rates.temporal],
      });
      report('The same', rates.taskyard, '/s', { against: ['MongoDB’s inserts alone', rates.mongo] });
    }
  } finally {
    baselines.stop();
    restate.stop();
  }
}

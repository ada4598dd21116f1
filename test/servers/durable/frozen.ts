import { setTimeout as delay } from 'node:timers/promises';
import { uuidOf } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import { holdRecord } from '../../support/overtaken-write';
import { caller, yard } from './yard';

test('a worker that freezes as a try begins does not start its code once a later try has the task', async () => {
  const user = await caller();
  const [worker, tasks] = [yard.worker.child, yard.collection('tasks')];
  let id: string;
  try {
    worker.kill('SIGSTOP');
    ({ id } = await user.create('tries', { needs: 1 }));
    // The write that begins the try is held up, so its answer comes to a frozen worker.
    await holdRecord(yard, id, 'status.updatedAt', async () => {
      worker.kill('SIGCONT');
      const blocked = { currentOp: 1, ns: tasks.namespace, writeConflicts: { $gt: 0 } };
      await eventually(async () => (await yard.mongo.db('admin').command(blocked)).inprog.length);
      worker.kill('SIGSTOP');
    });
    // What the next attempt would write.
    await eventually(() => tasks.findOneAndUpdate({ _id: uuidOf(id), state: 'running' }, { $inc: { turn: 1 } }));
    await delay(1000);
  } finally {
    worker.kill('SIGCONT');
  }
  expect(await user.ended(id)).toMatchObject({ state: 'succeeded', attempt: 2 });
  expect(yard.journal(id)).toEqual(['2.1']);
});

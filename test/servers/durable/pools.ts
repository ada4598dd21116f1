import { Role } from '../../support/role';
import { eventually } from '../../support/eventually';
import { caller, yard } from './yard';

test('a tool with a queue runs only on a worker that serves that pool', async () => {
  const user = await caller();
  const { id } = await user.create('pooled');
  await eventually(
    async () => (await yard.temporal.workflow.getHandle(id).describe()).raw.pendingActivities!.length > 0,
  );
  expect((await user.run('empty')).status).toBe('succeeded');
  expect((await user.task(id)).state).toBe('queued');

  const worker = await yard.add('worker', { TASKYARD_QUEUES: 'gpu' });
  expect((await user.ended(id)).result).toBe(worker.child.pid);
  await worker.stop('SIGTERM');
});

test('a worker does not start with a pool that none of its tools has', async () => {
  const role = new Role('worker', { ...yard.env, TASKYARD_QUEUES: 'default,gpus' });
  await expect(role.start()).rejects.toThrow(
    /TASKYARD_QUEUES takes some of: default, gpu. No tool has the queue "gpus"/,
  );
});

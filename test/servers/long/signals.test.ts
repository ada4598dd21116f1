import { eventually } from '../../support/eventually';
import { pythonWorker } from '../../support/python';
import { ok } from '../../support/user';
import { customer, yard } from '../service/yard';

test('a task whose workflow has used up all its signals can be cancelled, and retried by its owner', async () => {
  const worker = await pythonWorker(yard.env, 'test/support/puppet.py', 'puppets');
  try {
    const user = await customer();
    const { id } = await user.reaches((await user.create('puppet', { waits: true })).id, 'running');
    const task = yard.temporal.workflow.getHandle(id);
    for (let sent = 0; sent < 10_000; sent += 10) {
      const reports = Array.from({ length: 10 }, (_, index) => ({ percent: (sent + index) / 100, message: `${sent}` }));
      await Promise.all(reports.map((report) => task.signal('progress', report)));
    }
    await expect(task.signal('progress', 100)).rejects.toThrow();
    await eventually(async () => (await user.task(id)).progress.percent === 99);
    expect((await user.cancel(id)).status).toBe('canceled');
    expect(await yard.closedAs(`${id}-workflow`)).toBe('CANCELLED');
    ok(await user.post(`/v1/tasks/${id}/retry`));
  } finally {
    await worker.interrupt();
  }
}, 600_000);

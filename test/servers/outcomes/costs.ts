import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { eventually } from '../../support/eventually';
import { Program } from '../../support/program';
import { CLI } from '../../support/role';
import { logOf, user, yard } from './yard';

test('the charge shows in every state, also to the workflow’s caller, and a cancel needs no heartbeat', async () => {
  const { id, charged } = await user.create('steps', { second: { gate: 'never' } });
  await yard.noted(id, 'second 1');
  expect([charged, (await user.task(id)).charged, await user.balance()]).toEqual([0, 11, 889]);
  const workflow = yard.temporal.workflow.getHandle(id);
  await eventually(async () => (await workflow.query<any>('task')).charged === 11);

  expect(await user.cancel(id)).toMatchObject({ status: 'canceled', charged: 11 });
  await yard.noted(id, 'second aborted');
  expect([await user.balance(), (await user.run('steps')).charged]).toEqual([989, 111]);
  const failed = await user.run('steps', { second: { refuse: 'No.' } });
  const answer = await yard.temporal.workflow
    .getHandle(failed.id)
    .result()
    .catch((error) => error.cause.details[0]);
  expect([failed.charged, answer.charged]).toEqual([11, 11]);
});

test('a task costs nothing after a failure with refundOnFailure, but not after a cancel', async () => {
  const [failed, late] = await Promise.all([
    user.run('lenient'),
    user.run('lenient', { hang: true }, { timeout_seconds: 2 }),
  ]);
  expect([failed, late]).toMatchObject(['AGENT_ERROR', 'TIMEOUT'].map((code) => ({ error: { code }, charged: 0 })));
  expect(await user.balance()).toBe(1000);
  expect((await logOf(failed.id)).map(({ step }) => step)).toEqual(['first', 'second', 'second']);

  const { id } = await user.create('lenient', { hang: true });
  await yard.noted(id, 'second');
  expect([(await user.cancel(id)).charged, await user.balance()]).toEqual([22, 978]);
});

test('a task costs nothing when its parameters are refused', async () => {
  const task = await user.process((await user.upload('steps', { parameters: '{"third": {"factor": "x"}}' })).id);
  expect([task.error.code, task.charged, await user.balance()]).toEqual(['INVALID_PARAMETERS', 0, 1000]);
});

test('a task costs nothing when the work folder is full, or cannot be made', async () => {
  await yard.worker.stop('SIGTERM');
  const blocked = path.join(yard.folder, 'a file');
  writeFileSync(blocked, '');
  // The system then refuses a larger file as a full disk would.
  const command = ['-c', 'ulimit -f 1000 && exec "$@"', 'bash', process.execPath, CLI, 'worker'];
  for (const [fault, settings] of [
    ['is full (EFBIG)', {}],
    ['cannot be written (ENOTDIR)', { TASKYARD_WORK_DIR: blocked }],
  ] as const) {
    const worker = new Program('bash', command, { env: { ...yard.env, ...settings } });
    try {
      await worker.prints(/The worker is ready/);
      const { id } = await user.upload('scripted', { data: Buffer.alloc(2_000_000) }, { max_attempts: 2 });
      const error = { code: 'INTERNAL_ERROR', message: `The worker’s work folder ${fault}.` };
      expect(await user.process(id)).toMatchObject({ error, attempt: 2, charged: 0 });
      expect([yard.journal(id), await user.balance()]).toEqual([[], 1000]);
    } finally {
      await worker.interrupt();
    }
  }
  await yard.worker.start();
});

import { Program } from '../../support/program';
import { ROOT } from '../../support/role';
import { ok } from '../../support/user';
import { logOf, user, yard } from './yard';

test('a tool’s maxAttempts and timeout are defaults, which a caller may replace', async () => {
  const [plain, own] = [
    await user.run('lenient'),
    await user.run('lenient', {}, { max_attempts: 1, timeout_seconds: 50 }),
  ];
  const timeoutOf = async ({ id }: any) => (await yard.record(id)).spec.timeouts.processing;
  expect([plain.attempt, await timeoutOf(plain), own.attempt, await timeoutOf(own)]).toEqual([2, 90_000, 1, 50_000]);
  const { task_id } = ok(await user.post('/tasks', { tool_id: 'lenient' }));
  expect((await user.task(task_id)).max_attempts).toBe(2);
  expect(ok(await user.get('/v1/tools')).data).toContainEqual(
    expect.objectContaining({ id: 'lenient', max_attempts: 2, timeout_seconds: 90, refund_on_failure: true }),
  );
});

test('outputs of every form pass from a runner to S3 whole', async () => {
  const task = await user.run('writer');
  expect(task.result).toEqual({ caught: 'ENOENT' });
  const { downloads } = ok(await user.get(`/v1/tasks/${task.id}/downloads`));
  const expected = {
    'unawaited.txt': Buffer.from(`${'ä'.repeat(400_000)}ö`),
    'text.txt': Buffer.from('😀'.repeat(300_000)),
    'empty.bin': Buffer.alloc(0),
    'refilled.bin': Buffer.concat(Array.from({ length: 7000 }, (_, count) => Buffer.alloc(1000, count % 251))),
    'again.txt': Buffer.from('ok'),
  };
  const isWhole = async ({ url, filename }: any) => [
    filename,
    Buffer.from(await (await fetch(url)).arrayBuffer()).equals((expected as any)[filename]),
  ];
  expect(await Promise.all(downloads.map(isWhole))).toEqual(Object.keys(expected).map((name) => [name, true]));
});

test('a tool that is passed as an object runs in that process, with the same context', async () => {
  const program = `
    const { defineTool, openTaskyard } = require(${JSON.stringify(ROOT)});
    const tool = defineTool({ id: 'embedded', async run({ log, output }) {
      log.warn('By log.');
      console.table([{ a: 1 }]);
      await output('a.txt', 'a');
      return { pid: process.pid };
    } });
    openTaskyard({ tools: [tool] }).then(async (yard) => {
      await yard.startWorker();
      console.log('Serving', process.pid, await yard.listen());
    });`;
  const embedded = new Program(process.execPath, ['-e', program], { env: { ...yard.env, TASKYARD_TOOLS: '' } });
  try {
    const [, pid, url] = await embedded.prints(/Serving (\d+) (\S+)/);
    const task = await user.at(url!).run('embedded');
    expect(task.result).toEqual({ pid: Number(pid) });
    expect((await logOf(task.id)).map(({ message }) => message)).toEqual(['By log.', expect.stringContaining('│ a │')]);
    expect(await yard.objects(task.id)).toEqual([expect.stringMatching(/a\.txt$/)]);
  } finally {
    await embedded.interrupt();
  }
});

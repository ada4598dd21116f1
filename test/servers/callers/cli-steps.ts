import { eventually } from '../../support/eventually';
import { Program } from '../../support/program';
import { cleanEnvironment, CLI } from '../../support/role';
import { run } from '../../support/run';
import { yard } from '../../support/shared-yard';
import { inTerminal } from '../../support/terminal';
import { ok } from '../../support/user';

const it = test.concurrent;
const programs: Program[] = [];
afterAll(() => Promise.all(programs.map((program) => program.interrupt())));

/** The command line of a new account. */
async function shell() {
  const user = await yard.user({ credits: 100 });
  const options = {
    cwd: yard.folder,
    env: { ...cleanEnvironment(), TASKYARD_URL: user.url, TASKYARD_API_KEY: user.key },
  };
  const kept = (program: Program) => (programs.push(program), program);
  return {
    user,
    taskyard: (args: string[], input?: string) => run(process.execPath, [CLI, ...args], { ...options, input }),
    start: (args: string[]) => kept(new Program(process.execPath, [CLI, ...args], options)),
    terminal: (args: string[]) => kept(inTerminal([process.execPath, CLI, ...args], options)),
    newest: async () => ok(await user.get('/v1/tasks')).data[0],
  };
}

const talk = (input: object) => ['run', 'interviewer', '--input', JSON.stringify(input)];
const STEERING = '\x1b]0;title\x07\x9b2J\r\u202e';
const STEERS = /[^\P{Cc}\n\t]|\p{Bidi_Control}/u;

it('run prints output as it comes, and nothing of a task can steer the terminal', async () => {
  const { start, taskyard, user, newest } = await shell();
  const name = `name${STEERING}`;
  const say = ['One', ' two\tthree\r\n', `Red${STEERING}`, { key: STEERING }];
  const program = start(talk({ say, gate: 'printed', ask: { [name]: 'text' }, message: `Well?${STEERING}` }));
  await program.prints(/"key"/);
  yard.open('printed');
  await program.prints(/taskyard tasks answer/);
  const { id } = await newest();
  const views = await Promise.all(['get', 'steps'].map((view) => taskyard(['tasks', view, id])));
  ok(await user.post(`/v1/tasks/${id}/answers/${encodeURIComponent(name)}`, { value: STEERING }));
  expect(await program.exited).toBe(0);
  expect(program.stdout).toMatch(/^One two\tthree\nRed.*\n\{"key":.*\}\ntask_\w+ \(interviewer\): succeeded/);
  for (const { stdout, stderr } of [program, ...views]) expect(stdout + stderr).not.toMatch(STEERS);
});

it('in a terminal, run asks for each field, and again after a misfit', async () => {
  const { terminal, newest } = await shell();
  const program = terminal(talk({ say: ['Welcome.\n'], ask: { order: 'order', sure: 'yes' } }));
  for (const [prompt, keys] of [
    [/What is order\?.*size \(1: small, 2: large\): /s, '2'],
    [/count \(a whole number\): /, 'many'],
    [/It takes a whole number.*count/s, '0'],
    [/note \(text; optional\): /, ''],
    [/>=1.*size \(/s, 'small'],
    [/>=1.*count \(/s, '3'],
    [/>=1.*note \(/s, '2026'],
    [/What is sure\?.*\(y\/n\): /s, 'y'],
  ] as const) {
    await program.prints(prompt);
    program.type(`${keys}\r`);
  }
  expect([await program.exited, program.stdout]).toEqual([0, expect.stringContaining('Welcome.')]);
  expect((await newest()).result).toEqual({ order: { size: 'small', count: 3, note: '2026' }, sure: true });
});

it('a prompt gives way when someone else answers, and Ctrl-C at a prompt cancels the task', async () => {
  const { terminal, user, newest } = await shell();
  const program = terminal(talk({ ask: { first: 'text', second: 'yes' } }));
  await program.prints(/\(text\): /);
  ok(await user.post(`/v1/tasks/${(await newest()).id}/answers/first`, { value: 'Mine' }));
  await program.prints(/"first" is no longer open.*\(y\/n\): /s);
  program.type('\x03');
  expect([await program.exited, (await newest()).status]).toEqual([130, 'canceled']);
});

it('piped lines answer the questions in turn, and --json keeps standard output to the envelope', async () => {
  const { taskyard } = await shell();
  const args = [...talk({ say: ['Hello'], ask: { title: 'text', n: 'even', sure: 'yes' } }), '--json'];
  const { code, stdout } = await taskyard(args, '\uFEFF2026\r\n4\r\nno');
  expect([code, JSON.parse(stdout).result]).toEqual([0, { title: '2026', n: 4, sure: false }]);
});

it('piped lines that are not UTF-8 answer nothing', async () => {
  const { taskyard, newest } = await shell();
  const { code, stderr } = await taskyard(talk({ ask: { title: 'text' } }), 'h\0i\0\n');
  expect([code === 0, stderr]).toEqual([false, expect.stringContaining('not UTF-8')]);
  expect(await newest()).toMatchObject({ waiting_for: [{ name: 'title' }] });
});

it('with no line to read, run says how to answer, and tasks answer does', async () => {
  const { taskyard, newest } = await shell();
  const running = taskyard([...talk({ ask: { title: 'text' } }), '--json']);
  const { id } = await eventually(async () => ((task) => task.state === 'waiting' && task)(await newest()));
  const early = await taskyard(['tasks', 'answer', id, 'titel', '2026']);
  expect(early.stderr).toContain('No question "titel" is open.');
  expect(early.stdout).toMatch(/waits for +an answer to "title", until .*: What is title\?\n +taskyard tasks answer/);
  expect((await taskyard(['tasks', 'answer', id, 'title', '2026'])).code).toBe(0);
  const { stdout, stderr } = await running;
  expect(JSON.parse(stdout).result).toEqual({ title: '2026' });
  expect(JSON.parse(stderr)).toMatchObject({ task_id: id, question: { name: 'title' } });
  const late = await taskyard(['tasks', 'answer', id, 'title', 'Another']);
  expect([late.code, late.stderr]).toEqual([1, expect.stringContaining('another answer')]);
});

it('tasks steps, retry and output follow a task through a failure', async () => {
  const { taskyard, user } = await shell();
  const { id } = await user.run('stumbler', { gate: 'cli-retry' });
  const { stdout } = await taskyard(['tasks', 'steps', id]);
  expect(stdout).toMatch(/\nfirst +step +succeeded .*\nfee +charge .* 3 credits\nsecond +step +failed .* gate is shut/);
  yard.open('cli-retry');
  expect((await taskyard(['tasks', 'retry', id])).code).toBe(0);
  expect(await taskyard(['tasks', 'output', id])).toEqual({
    code: 0,
    stdout: 'One.\nTw\nTwo.\n',
    stderr: 'The step "second" runs again, so its output above is void.\n',
  });
});

it('tasks get shows a wait for a time and for a child, and tasks list finds the child', async () => {
  const { taskyard, user } = await shell();
  const { id } = await user.create('waiter');
  const { waiting_for } = await user.reaches(id, 'waiting');
  const [{ until }, { task_id: child }] = waiting_for;
  const [got, listed] = await Promise.all([
    taskyard(['tasks', 'get', id]),
    taskyard(['tasks', 'list', '--parent', id]),
  ]);
  expect(got.stdout).toBe(`${id} (waiter): waiting\n  waits for  ${until} ("nap")\n  waits for  ${child} ("helper")\n`);
  expect(listed.stdout.match(/task_\w+/g)).toEqual([child]);
});

import { eventually } from '../../support/eventually';
import { ok } from '../../support/user';
import { Group } from './group';
import { caller, linesOf, open, secondApi, yard, type Caller } from './yard';

let user: Caller;
let [survivor, changing, sleeper, terminated] = ['', '', '', ''];
let group: Group;
let behind = '';
let stream: Awaited<ReturnType<Caller['follow']>>;

// One kill serves all, and the worker that follows has new code.
beforeAll(async () => {
  user = (await caller({ credits: 10 })).at((await secondApi()).url);
  survivor = (await user.create('survivor')).id;
  stream = await user.follow(survivor);
  changing = (await user.parked('changing', {}, ['go', 'old nap'])).id;
  terminated = (await user.parked('caller', { kind: 'asker' }, ['child'])).id;
  const other = (await caller()).at(user.url);
  group = new Group(other);
  await group.running('holder');
  behind = await group.waiting('behind');
  await eventually(() => stream.events.length === 2);
  sleeper = (await user.create('sleeper', { duration: '1s' })).id;
  await eventually(async () => (await user.statuses(sleeper)).nap);
  await yard.worker.stop('SIGKILL');
  open(survivor, 'second');
  yard.worker.env.TEST_VERSION = 'new';
  await yard.worker.start();
}, 90_000);

test.concurrent('after a kill in mid-step, only that step runs again', async () => {
  expect(await user.ended(survivor)).toMatchObject({ result: 42, charged: 3 });
  expect(linesOf(await stream.all)).toEqual([
    'first: first',
    'second: sec',
    'void second',
    'second: sec',
    'second: ond',
  ]);
  expect(yard.journal(survivor)).toEqual(['first', 'at second', 'at second']);
  expect([await user.downloads(survivor), await user.balance()]).toEqual([{ 'first.txt': 'first' }, 5]);
  expect(await user.children(survivor)).toHaveLength(1);
});

test.concurrent('a task keeps its place over the kill, and then hands it on', async () => {
  await eventually(() => group.starts.length === 2);
  group.release('holder');
  expect(await yard.closedAs(behind)).toBe('COMPLETED');
  expect(group.starts).toEqual(['holder', 'holder', 'behind']);
});

test.concurrent('a sleep outlasts the worker', async () => {
  expect((await user.ended(sleeper)).state).toBe('succeeded');
});

test.concurrent('new code takes over a waiting task: a known name keeps its result, and a new one runs', async () => {
  expect(await user.finish(changing)).toMatchObject({ result: { known: 'old', other: 'new' }, attempt: 1 });
  expect(yard.journal(changing)).toEqual(['known', 'old', 'new']);
  expect(await user.statuses(changing)).toMatchObject({ old: 'succeeded', 'old nap': 'withdrawn' });
});

test.concurrent('upkeep ends a waiting task whose workflow was terminated, and cancels its child', async () => {
  const [child] = await user.children(terminated);
  await yard.temporal.workflow.getHandle(terminated).terminate();
  await eventually(async () => (await yard.upkeep('reconcile'), (await user.task(terminated)).completed_at));
  expect(ok(await user.get(`/v1/tasks/${terminated}`)).waiting_for).toEqual([]);
  expect((await user.ended(child.id)).state).toBe('canceled');
});

import { uploadTaskOf } from '../../../api/upload/view';
import { Taskyard } from '../../../client/index';
import { Agent, order, TASKS } from '../../support/agent';
import { CLAIMS, crowd, LISTS } from '../../support/crowd';
import { yard } from '../../support/shared-yard';
import { ok, type User } from '../../support/user';

const RECORDS = 8400;
let user: User;
let owner: string;
beforeAll(async () => {
  user = await crowd(yard, RECORDS);
  owner = (await yard.collection('accounts').findOne({ name: user.name }))._id;
});
afterAll(() => yard.mongo.db().command({ profile: 0 }));

/** The most that any one query examines while this runs, by MongoDB's profiler. */
async function examined(work: () => Promise<unknown>) {
  const comment = `${Math.random()}`;
  await yard.mongo.db().command({ profile: 2 });
  await yard.collection('accounts').findOne({}, { comment });
  await work();
  const profile = yard.collection('system.profile');
  // A change stream may still be reading what the test has inserted.
  const queries = { 'originatingCommand.pipeline.$changeStream': { $exists: false } };
  const entries = await profile
    .find(queries, { projection: { keysExamined: 1, docsExamined: 1, 'command.comment': 1 } })
    .toArray();
  const start = entries.findIndex(({ command }) => command?.comment === comment);
  const own = entries.slice(start + 1).filter(({ keysExamined }) => keysExamined !== undefined);
  expect([start >= 0, own.length > 0]).toEqual([true, true]);
  await yard.mongo.db().command({ profile: 0 });
  await profile.drop();
  return Math.max(...own.flatMap(({ keysExamined, docsExamined }) => [keysExamined, docsExamined]));
}

test.each(Object.entries(LISTS))('no first page of %s examines more than its total counts', async (path, queries) => {
  const most = path.startsWith('/v1') ? 100 : 1100;
  const costly = [];
  for (const query of queries) {
    const cost = () => examined(async () => ok(await user.get(`${path}?${query}`)));
    // The profiler also sees what the worker happens to read meanwhile. A list's own cost is the same every time.
    const count = (await cost()) > most ? await cost() : 0;
    if (count > most) costly.push([query, count]);
  }
  expect(costly).toEqual([]);
});

test('a task joins a long line without examining it, and its stream says so', async () => {
  const capped = await yard.user({ maxRunning: 1 });
  const add = async () => (await capped.create('scripted', { gate: 'never' })).id;
  const ids = [(await capped.reaches(await add(), 'running')).id];
  ids.push((await capped.held(await add(), 'max_running')).id);
  const { owner: _, ...waiter } = await yard.record(ids[1]);
  const copies = Array.from({ length: 500 }, () => ({ ...waiter, _id: crypto.randomUUID(), phase: 'closed' }));
  await yard.collection('tasks').insertMany(copies);

  const count = await examined(async () => {
    ids.push(await add());
    for await (const task of new Taskyard({ url: capped.url, apiKey: capped.key }).tasks.watch(ids[2]))
      if (task.waiting_for.length > 0) break;
  });
  await yard.collection('tasks').deleteMany({ _id: { $in: copies.map(({ _id }) => _id) } });
  for (const id of ids.reverse()) await capped.cancel(id);
  expect(count).toBeLessThan(100);
});

test.each(Object.entries(CLAIMS))(
  'a claim %s examines few tasks, and gets the right one',
  async (_, [fields, claim]) => {
    const { id } = await order(user, { priority: 'critical', ...fields });
    const count = await examined(async () => expect((await new Agent(user).claim(claim)).id).toBe(id));
    expect(count).toBeLessThan(1100);
  },
);

test('a total is exact up to 1,000 past the start of its page, and says when it is not', async () => {
  const totals = async (offset: number) => ok(await user.get(`/tasks?tool_id=empty&offset=${offset}`)).pagination;
  const all = await yard.collection('tasks').countDocuments({ owner, kind: 'empty' });
  expect(await totals(0)).toMatchObject({ total: 1000, total_is_exact: false, has_more: true });
  expect(await totals(all - 1000)).toMatchObject({ total: all, total_is_exact: true, has_more: true });
  expect(ok(await user.get(`${TASKS}?state=failed`)).meta).toMatchObject({ total: 30, total_is_exact: true, pages: 2 });
  expect(ok(await user.get(`${TASKS}?page=2`)).meta).toMatchObject({ total: 1020, total_is_exact: false, pages: 51 });
});

test('under several labels a total stops at 200, which still shows that the largest page has a next', async () => {
  const metaOf = async (query: string) => ok(await user.get(`${TASKS}?is_orchestrator_task=false&${query}`)).meta;
  expect(await metaOf('')).toMatchObject({ total: 1000, total_is_exact: false });
  expect(await metaOf('stage_name=build&per_page=100&page=2')).toMatchObject({
    total: 300,
    total_is_exact: false,
    pages: 3,
  });
  expect(await metaOf('stage_name=build&state=failed')).toMatchObject({ total: 30, total_is_exact: true });
  expect(await metaOf('stage_name=none')).toMatchObject({ total: 0, total_is_exact: true });
});

test('each status lists the tasks that show it, in records of release 0.1.0 too, before and after upkeep', async () => {
  const tasks = yard.collection('tasks');
  const records = await tasks.find({ owner }).sort({ createdAt: -1, _id: -1 }).toArray();
  const expectRightLists = async () => {
    for (const status of ['QUEUED', 'PROCESSING', 'FAILED', 'EXPIRED', 'COMPLETED']) {
      const right = records.filter((record) => record.kind === 'word-count' && uploadTaskOf(record).status === status);
      const { tasks: listed, pagination } = ok(await user.get(`/tasks?status=${status}&tool_id=word-count&limit=100`));
      expect(listed.map(({ task_id }: any) => task_id)).toEqual(right.slice(0, 100).map(({ _id }) => _id));
      expect(pagination.total).toBe(Math.min(1000, right.length));
    }
  };
  await tasks.updateMany({ owner, kind: 'word-count', createdAt: { $mod: [2, 0] } }, { $unset: { processed: 1 } });
  await expectRightLists();
  await yard.upkeep('retention');
  await expectRightLists();
  expect(await examined(() => user.get('/tasks?status=FAILED'))).toBeLessThan(100);
});

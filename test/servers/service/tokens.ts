import { once } from 'node:events';
import { EventSource } from 'eventsource';
import { Taskyard } from '../../../client/index';
import { codeOf } from '../../support/agent';
import { eventually } from '../../support/eventually';
import { ok, User } from '../../support/user';
import { at, customer, issuer, operator, secondApi, yard } from './yard';

const secondsLeft = ({ expires_at }: any) => (Date.parse(expires_at) - Date.now()) / 1000;

test('a token lasts as long as is asked, and no longer than its JWT', async () => {
  const user = await customer();
  const kinds = ['empty'];
  const usual = await user.post('/v1/tokens', { kinds });
  expect([usual.status, usual.headers.get('cache-control')]).toEqual([201, 'no-store']);
  expect(secondsLeft(usual.body)).toBeCloseTo(900, -2);
  expect(secondsLeft(ok(await user.post('/v1/tokens', { kinds, expires_in: 86_400 })))).toBeCloseTo(86_400, -2);

  const exp = Math.floor(Date.now() / 1000) + 300;
  const signedIn = new User(yard.api.url, issuer.jwt({ sub: 'brief', exp }));
  const { token, expires_at } = ok(await signedIn.post('/v1/tokens', { kinds }));
  expect(Date.parse(expires_at)).toBe(exp * 1000);
  expect((await new User(yard.api.url, token).run('empty')).status).toBe('succeeded');
});

test('a request for a token that says too much, too little or something wrong is refused', async () => {
  const [user, other] = [await customer(), await customer()];
  const { id: task_id } = await user.create('empty');
  for (const body of [
    {},
    { task_id, kinds: ['empty'] },
    { task_id, max_tasks: 2 },
    { kinds: [] },
    { kinds: ['emty'] },
    { task_id, expires_in: 86_401 },
    { task_id, expires: 5 },
  ])
    expect([body, codeOf(await user.post('/v1/tokens', body))]).toEqual([body, [422, 'validation_failed']]);
  for (const asker of [other, operator]) expect((await asker.post('/v1/tokens', { task_id })).status).toBe(404);
});

test('with a task’s token, the client uploads to it, has it processed and reads the result', async () => {
  const user = await customer();
  const { id } = await user.create('word-count');
  const { token } = await new Taskyard({ url: user.url, apiKey: user.key }).createToken({ task_id: id });
  const { tasks } = new Taskyard({ url: user.url, apiKey: token });
  await tasks.upload(id, { files: { text: new File(['one two'], 'größe.txt') } });
  expect((await tasks.wait(id)).result).toEqual({ words: 2, filename: 'größe.txt' });
  expect(await tasks.downloads(id)).toHaveLength(1);
});

test('a token creates no more tasks than it may, in a race through two API processes too', async () => {
  const user = await customer();
  const page = await user.token({ kinds: ['empty', 'picky'], max_tasks: 3 });
  expect((await page.post('/v1/tasks', { kind: 'picky' })).status).toBe(422);
  const pages = [page, page.at((await secondApi()).url)];
  const create = (index: number) => pages[index % 2]!.post('/v1/tasks', { kind: 'empty', idempotency_key: `${index}` });
  const replies = await Promise.all(Array.from({ length: 10 }, (_, index) => create(index)));
  expect(replies.filter(({ status }) => status >= 300).map(codeOf)).toEqual(Array(7).fill([403, 'token_spent']));
  expect(ok(await user.get('/v1/tasks')).data).toHaveLength(3);

  const winner = replies.findIndex(({ status }) => status < 300);
  expect(ok(await create(winner)).id).toBe(replies[winner]!.body.id);
});

test('a token creates only its kinds, with no callback and no dependency, however they are sent', async () => {
  const user = await customer({}, ['admin']);
  const { id } = await user.create('empty');
  const page = await user.token({ kinds: ['empty', 'agent'] });
  const job = { title: 'A job', type: 'code' };
  for (const body of [
    { kind: 'priced' },
    { prompt: 'A deck' },
    { kind: 'empty', callback_url: issuer.url },
    { kind: 'empty', depends_on: [id] },
    { kind: 'agent', input: { ...job, callback_url: issuer.url } },
    { kind: 'agent', input: { ...job, depends_on: [id] } },
  ])
    expect([body, codeOf(await page.post('/v1/tasks', body))]).toEqual([body, [403, 'token_not_allowed']]);
  const credentials = { llm_api_key: 'secret:LLM' };
  expect((await page.post('/v1/tasks', { kind: 'agent', input: { ...job, credentials } })).status).toBe(403);
  expect((await page.post('/tasks', { tool_id: 'priced' })).status).toBe(403);
  expect((await page.post('/tasks', { tool_id: 'empty' })).status).toBe(201);
  expect(codeOf(await page.post('/v1/tasks', { kind: 'empty' }))).toEqual([403, 'token_spent']);
});

test('a token does not find the account’s task by its idempotency key', async () => {
  const user = await customer();
  const fields = { idempotency_key: 'order-1' };
  const { id } = await user.create('empty', {}, fields);
  expect((await (await user.token({ kinds: ['empty'] })).create('empty', {}, fields)).id).not.toBe(id);
});

test('the streams alone take a token in the query, no route takes a key there, and no log or read has it', async () => {
  const user = await customer();
  const { id, links } = await user.create('interviewer', { say: ['Hello'] });
  const { key: token } = await user.token({ task_id: id });
  for (const [stream, event, text] of [
    ['events', 'task.succeeded', id],
    ['output', 'output', 'Hello'],
  ]) {
    const source = new EventSource(`${user.url}${links.self}/${stream}?token=${token}`);
    const [{ data }] = await once(source, event).finally(() => source.close());
    expect(data).toContain(text);
  }
  for (const path of [`${links.self}?token=${token}`, `${links.events}?token=${user.key}`, `${links.events}?token=`])
    expect((await fetch(user.url + path)).status).toBe(401);

  const last = await user.create('empty', { note: `It is ${token}` });
  expect(last.input.note).toBe('It is [REDACTED]');
  await eventually(() => yard.api.log.includes(last.id));
  expect(yard.api.lines()).toContainEqual(
    expect.objectContaining({ task_id: id, key_id: user.id, token_id: expect.stringMatching(/^tok_/) }),
  );
  expect(yard.api.log + JSON.stringify(await yard.collection('tokens').find().toArray())).not.toContain(token);
});

test('an open stream ends with its token’s key, also in another API process', async () => {
  const user = await customer();
  const { id, links } = await user.create('word-count');
  const { key: token } = await user.token({ task_id: id });
  const url = `${(await secondApi()).url}${links.events}?token=${token}`;
  const stream = await fetch(url);
  expect(stream.status).toBe(200);
  ok(await operator.send('DELETE', `${at(user)}/keys/${user.id}`));
  await expect(stream.text()).rejects.toThrow('terminated');
  expect((await fetch(url)).status).toBe(401);
});

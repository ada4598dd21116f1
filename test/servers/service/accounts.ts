import { codeOf, order } from '../../support/agent';
import { eventually } from '../../support/eventually';
import { ISSUER } from '../../support/issuer';
import { ok, User } from '../../support/user';
import { at, change, customer, issuer, keyOf, operator, secondApi, yard } from './yard';

const fieldsOf = (reply: any) => [reply.status, reply.body.error.details.fields.map(({ field }: any) => field)];
const onceBy = (key: string) => ({ 'idempotency-key': key });

test('an account is made, read, listed and changed', async () => {
  const made = await operator.post('/v1/accounts', { name: 'ada@example.com', credits: 5, max_running: 2 });
  const account = {
    ...{ name: 'ada@example.com', credits: 5, max_open_tasks: null, max_running: 2, max_priority: 'normal' },
    ...{ tools: null, suspended: false, created_at: expect.any(String) },
  };
  expect([made.status, made.body]).toEqual([201, account]);
  expect(ok(await operator.get(made.headers.get('location')!))).toEqual(account);
  expect(await (await customer({ credits: null })).balance()).toBeNull();

  const first = ok(await operator.get('/v1/accounts?limit=1'));
  expect(ok(await operator.get(`/v1/accounts?limit=1&cursor=${first.next_cursor}`)).data).toEqual([account]);

  const user = await keyOf(account.name);
  await user.balance();
  expect(await change(user, { max_running: null, max_priority: 'low', max_open_tasks: 1 })).toEqual({
    ...account,
    ...{ max_running: null, max_priority: 'low', max_open_tasks: 1 },
  });
  expect((await user.create('word-count', {}, { priority: 'high' })).warnings).toEqual([
    expect.stringMatching(/"low"/),
  ]);
  expect((await user.post('/v1/tasks', { kind: 'empty' })).status).toBe(429);
  ok(await operator.send('DELETE', at(user)));
});

test('a wrong or misspelt field is refused, and makes no account', async () => {
  for (const [fields, field] of [
    [{ credit: 5 }, 'body'],
    [{ credits: -1 }, 'credits'],
    [{ max_running: 0 }, 'max_running'],
    [{ tools: ['emty'] }, 'tools'],
    [{ name: { $ne: '' } }, 'name'],
    [{ name: '../keys' }, 'name'],
    [{ name: 'deleted:1' }, 'name'],
    [{ name: `jwt:${ISSUER}#\ud83d` }, 'name'],
    [{ name: 'jwt:https://other.example#one' }, 'name'],
  ] as const)
    expect(fieldsOf(await operator.post('/v1/accounts', { name: 'wrong', ...fields }))).toEqual([422, [field]]);
  expect((await operator.get('/v1/accounts/wrong')).status).toBe(404);
  expect((await operator.send('PATCH', at(operator), { credits: 5 })).body.error.message).toContain('"credits"');
  expect(codeOf(await operator.as('wrong').get('/v1/tasks'))).toEqual([404, 'not_found']);
});

test('a sign-up that comes twice under one key makes one account, and a taken name is a conflict', async () => {
  const body = { name: 'twice', credits: 9 };
  const replies = await Promise.all([1, 2, 3].map(() => operator.post('/v1/accounts', body, onceBy('a'))));
  expect(replies.map((reply) => [reply.status, reply.body.credits])).toEqual(Array(3).fill([201, 9]));
  for (const reply of [
    operator.post('/v1/accounts', body),
    operator.post('/v1/accounts', body, onceBy('b')),
    operator.post('/v1/accounts', { ...body, credits: 10 }, onceBy('a')),
  ])
    expect(codeOf(await reply)).toEqual([409, 'account_exists']);
});

test('a JWT’s account can be made before its first request, under any subject', async () => {
  const sub = 'auth0|größe/50%';
  const { name } = await customer({ name: `jwt:${ISSUER}#${sub}`, credits: 42 });
  expect(await new User(yard.api.url, issuer.jwt({ sub })).balance()).toBe(42);
  expect(await operator.as(name).balance()).toBe(42);
});

test('a payment that comes many times, through two API processes, counts once', async () => {
  const [user, other] = [await customer(), await customer()];
  const senders = [operator, operator.at((await secondApi()).url)];
  const pay = (body: object, key: string, index = 0) =>
    senders[index % 2]!.post(`${at(user)}/credits`, body, onceBy(key));
  const payment = { amount: 50, note: 'pi_1' };
  const replies = await Promise.all(Array.from({ length: 12 }, (_, index) => pay(payment, `pay-${index % 3}`, index)));
  expect(new Set(replies.map((reply) => ok(reply).balance))).toEqual(new Set([150, 200, 250]));
  expect(codeOf(await pay({ ...payment, amount: 51 }, 'pay-0'))).toEqual([409, 'idempotency_conflict']);
  ok(await operator.post(`${at(user)}/credits`, { ...payment, idempotency_key: 'pay-0' }));
  ok(await operator.post(`${at(other)}/credits`, payment, onceBy('pay-0')));
  expect([await user.balance(), await other.balance()]).toEqual([250, 150]);
});

test('a correction takes no balance below zero, and an unlimited account has none to change', async () => {
  const user = await customer();
  const add = (amount: unknown, to: User = user) => operator.post(`${at(to)}/credits`, { amount });
  expect(codeOf(await add(-101))).toEqual([402, 'insufficient_credits']);
  for (const amount of [0, 1.5, '5', 1e13]) expect(fieldsOf(await add(amount))).toEqual([422, ['amount']]);
  expect(ok(await add(-100))).toMatchObject({ amount: -100, balance: 0, reason: 'correction' });
  expect(codeOf(await add(5, operator))).toEqual([409, 'invalid_state']);
});

test('the ledger explains the balance page by page, and shows its notes to an operator alone', async () => {
  const user = await customer({ credits: 200 });
  const { id } = await user.run('steps', { first: { refuse: 'No.' } });
  ok(await operator.post(`${at(user)}/credits`, { amount: -9, note: 'A chargeback' }));
  const first = ok(await user.get('/v1/credits/ledger?limit=3'));
  const second = ok(await user.get(`/v1/credits/ledger?limit=1&cursor=${first.next_cursor}`));
  const created_at = expect.stringMatching(/^20.*Z$/);
  expect([...first.data, ...second.data, second.next_cursor]).toEqual([
    { amount: -9, balance: 190, task_id: null, reason: 'correction', created_at },
    { amount: 110, balance: 199, task_id: id, reason: 'refund', created_at },
    { amount: -111, balance: 89, task_id: id, reason: 'reserve', created_at },
    { amount: 200, balance: 200, task_id: null, reason: 'grant', created_at },
    null,
  ]);
  expect(ok(await operator.as(user.name).get('/v1/credits/ledger')).data[0].note).toBe('A chargeback');
  expect((await user.get('/v1/credits/ledger?cursor=x')).status).toBe(422);
});

test('keys are listed without their text, and one is revoked only under its own account', async () => {
  const [user, other] = [await customer({}, ['tasks', 'agent']), await customer()];
  expect((await operator.send('DELETE', `${at(other)}/keys/${user.id}`)).status).toBe(404);
  expect((await user.get('/api/v1/tasks')).status).toBe(200);
  ok(await operator.send('DELETE', `${at(user)}/keys/${user.id}`));
  expect((await user.get('/v1/credits')).status).toBe(401);
  expect(ok(await operator.get(`${at(user)}/keys`)).data).toEqual([
    { id: user.id, scopes: ['tasks', 'agent'], created_at: expect.any(String), revoked_at: expect.any(String) },
  ]);
});

test('a repeat under an idempotency key makes no second key', async () => {
  const user = await customer();
  const replies = await Promise.all([1, 2].map(() => operator.post(`${at(user)}/keys`, {}, onceBy('a'))));
  expect(replies.map(({ status }) => status).sort()).toEqual([201, 409]);
  expect(ok(await operator.get(`${at(user)}/keys`)).data).toHaveLength(2);
});

test('secrets are stored for tools, and the webhook’s secret is read and rotated', async () => {
  const user = await customer();
  ok(await operator.send('PUT', `${at(user)}/secrets/WORD`, { value: 'hush' }));
  expect((await user.run('whisper')).result).toBe(4);
  expect(ok(await operator.get(`${at(user)}/secrets`)).data).toEqual([{ name: 'WORD' }]);
  expect(fieldsOf(await operator.send('PUT', `${at(user)}/secrets/a%20b`, { value: 'x' }))).toEqual([422, ['secret']]);
  ok(await operator.send('DELETE', `${at(user)}/secrets/WORD`));
  expect((await operator.send('DELETE', `${at(user)}/secrets/WORD`)).status).toBe(404);

  const secret = async (method: string) => ok(await operator.send(method, `${at(user)}/webhook_secret`)).webhook_secret;
  expect(await secret('GET')).toBe(user.webhookSecret);
  const rotated = await secret('POST');
  expect([rotated === user.webhookSecret, await secret('GET')]).toEqual([false, rotated]);
  const rotate = async () => ok(await operator.post(`${at(user)}/webhook_secret`, {}, onceBy('a'))).webhook_secret;
  expect(new Set([rotated, ...(await Promise.all([rotate(), rotate(), rotate()]))]).size).toBe(2);
});

test('an operator who acts for an account spends its credits, and sees no other account’s task', async () => {
  const [user, other] = [await customer(), await customer()];
  const { id } = await operator.as(user.name).run('priced');
  expect([await user.balance(), ok(await user.get('/v1/tasks')).data[0].id]).toEqual([99, id]);
  expect((await operator.as(other.name).get(`/v1/tasks/${id}`)).status).toBe(404);
});

test('a suspended account gets no new task by any way, its running task ends, and support still reads it', async () => {
  const user = await customer();
  const { id } = await user.create('scripted', { gate: 'suspended' });
  const schedule = ok(await user.post('/v1/schedules', { every: '1d', task: { kind: 'empty' } }));
  await change(user, { suspended: true });
  const support = operator.as(user.name);

  expect(codeOf(await user.get('/v1/credits'))).toEqual([403, 'account_suspended']);
  expect(codeOf(await support.post('/v1/tasks', { kind: 'empty' }))).toEqual([403, 'account_suspended']);
  const start = { taskQueue: 'taskyard', workflowId: user.name, args: [{ account: user.name, kind: 'empty' }] };
  await expect(yard.temporal.workflow.execute('task', start)).rejects.toHaveProperty(
    'cause.message',
    expect.stringContaining('suspended'),
  );
  await yard.temporal.schedule.getHandle(schedule.id).trigger();
  const lastRun = await eventually(async () => ok(await support.get(`/v1/schedules/${schedule.id}`)).last_run);
  expect(lastRun.error.code).toBe('account_suspended');
  yard.open('suspended');
  expect((await support.ended(id)).status).toBe('succeeded');

  await change(user, { suspended: false });
  expect(await user.balance()).toBe(90);
});

test('an operator cannot lock itself out', async () => {
  const other = await customer();
  for (const sender of [operator, operator.as(other.name)]) {
    expect((await sender.send('PATCH', at(operator), { suspended: true })).status).toBe(409);
    expect((await sender.send('DELETE', at(operator))).status).toBe(409);
  }
});

test('an account sees and orders only its tools, whose children may be any', async () => {
  const user = await customer({}, ['admin']);
  const failed = await user.run('scripted', { refuse: 'No.' });
  const [job, unpaid] = [
    await order(user),
    await user.run('steps', {}, { depends_on: [(await user.run('empty')).id] }),
  ];
  await user.cancel(job.id);
  await change(user, { tools: ['boss', 'priced'] });
  const idsOf = (tools: any[]) => tools.map(({ id }) => id).sort();
  expect(idsOf(ok(await user.get('/v1/tools')).data)).toEqual(['boss', 'priced']);
  expect(idsOf(ok(await user.get('/tools')).tools)).toEqual(['boss', 'priced']);

  for (const reply of await Promise.all([
    user.get('/tools/empty'),
    user.post('/v1/tasks', { kind: 'empty' }),
    user.post('/v1/tasks', { kind: 'unheard-of' }),
    user.post('/v1/tasks', { prompt: 'A deck' }),
    user.post('/tasks', { tool_id: 'steps', agents: ['fourth'] }),
    user.post('/api/v1/tasks', { title: 'A job', type: 'code' }),
    user.post('/v1/brand-kits', { url: issuer.url }),
    user.post('/v1/schedules', { every: '1d', task: { kind: 'empty' } }),
    user.post('/v1/tokens', { kinds: ['empty'] }),
    user.post(`/v1/tasks/${failed.id}/retry`),
    user.post(`/v1/tasks/${unpaid.id}/process`),
    user.post(`/api/v1/tasks/${job.id}/retry`),
  ]))
    expect(reply.text).toMatch(/There is no tool .* The tools are: (boss, priced|priced, boss)\./);
  expect((await user.run('boss')).status).toBe('succeeded');

  await change(user, { tools: ['agent'] });
  expect((await order(user)).state).toBe('pending');
  await change(user, { tools: null });
  expect((await user.run('empty')).status).toBe('succeeded');
});

test('with maskResult: false, reads and the webhook have the result as it is, and the input stays masked', async () => {
  const user = await customer();
  const input = { password: 'mine' };
  const task = await user.run('unmasked', input, { callback_url: `${issuer.url}/unmasked` });
  const shared = { share_password: 'open sesame' };
  expect([task.result, task.input]).toEqual([shared, { password: '[REDACTED]' }]);
  expect(ok(await user.get(`/v1/tasks/${task.id}/report`))).toMatchObject(shared);
  expect((await issuer.gets('/unmasked'))[0]!.event.data.result).toEqual(shared);
  expect((await user.run('masked')).result).toEqual({ share_password: '[REDACTED]' });
});

test('with fixedAgents, no API lets a caller leave the paid agent out', async () => {
  const user = await customer();
  const input = { agents: ['free'] };
  expect(fieldsOf(await user.post('/v1/tasks', { kind: 'bundle', input }))).toEqual([422, ['input.agents']]);
  for (const fields of [input, { input }])
    expect((await user.post('/tasks', { tool_id: 'bundle', ...fields })).body.detail).toContain('cannot be chosen');
  expect((await user.run('bundle')).charged).toBe(7);
  const { fixed_agents, input_schema } = ok(await user.get('/tools/bundle'));
  expect([fixed_agents, input_schema.properties?.agents]).toEqual([true, undefined]);
});

test('each change by an operator is logged with its key’s id, and with no secret', async () => {
  const user = await customer();
  await change(user, { max_running: 3 });
  ok(await operator.post(`${at(user)}/credits`, { amount: 7 }));
  ok(await operator.send('PUT', `${at(user)}/secrets/WORD`, { value: 'not-for-the-log' }));
  const { webhook_secret } = ok(await operator.post(`${at(user)}/webhook_secret`));
  const { id } = await operator.as(user.name).create('empty');
  await Promise.all([user.create('empty'), operator.get(at(user)), operator.post(`${at(user)}/credits`, {})]);
  ok(await operator.send('DELETE', `${at(user)}/keys/${user.key}`));
  await operator.send('DELETE', at(user));

  const changes = () => yard.api.lines().filter(({ msg, account }) => /operator/.test(msg) && account === user.name);
  await eventually(() => changes().length >= 9);
  const key_id = ok(await operator.get(`${at(operator)}/keys`)).data[0].id;
  expect(changes()).toMatchObject(
    [
      { method: 'POST', route: '/v1/accounts', set: { credits: 100 } },
      { method: 'POST', route: '/v1/accounts/:name/keys', new_key_id: user.id, scopes: ['tasks'] },
      { method: 'PATCH', set: { max_running: 3 } },
      { route: '/v1/accounts/:name/credits', amount: 7, balance: 107 },
      { method: 'PUT', params: [user.name, 'WORD'] },
      { route: '/v1/accounts/:name/webhook_secret' },
      { route: '/v1/tasks', task_id: id },
      { method: 'DELETE', route: '/v1/accounts/:name/keys/:id', revoked_key_id: user.id },
      { method: 'DELETE', route: '/v1/accounts/:name' },
    ].map((line) => ({ ...line, key_id })),
  );
  for (const secret of ['not-for-the-log', webhook_secret, user.key, operator.key])
    expect(yard.api.log).not.toContain(secret);
});

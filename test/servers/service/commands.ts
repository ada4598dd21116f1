// The client and the command line, for an operator.
import { Taskyard } from '../../../client/index';
import { cleanEnvironment, CLI } from '../../support/role';
import { run } from '../../support/run';
import { ok } from '../../support/user';
import { at, customer, operator, yard } from './yard';

async function all<Row>(rows: AsyncIterable<Row>) {
  const found = [];
  for await (const row of rows) found.push(row);
  return found;
}

function taskyard(line: string, { key = operator.key, input = '' } = {}) {
  const env = { ...cleanEnvironment(), TASKYARD_URL: operator.url, TASKYARD_API_KEY: key };
  return run(process.execPath, [CLI, ...line.split(' ')], { cwd: yard.folder, env, input });
}

async function json(line: string, options?: object) {
  const { code, stdout, stderr } = await taskyard(`${line} --json`, options);
  expect([code, stderr]).toEqual([0, '']);
  return JSON.parse(stdout);
}

test('the client does all that an operator does', async () => {
  const client = new Taskyard({ url: operator.url, apiKey: operator.key });
  const [{ accounts }, name] = [client, 'by+client@example.com'];
  await accounts.create({ name, credits: 1 });
  for (let sent = 0; sent < 2; sent++)
    await accounts.addCredits(name, { amount: 4, note: 'Paid' }, { idempotencyKey: 'one' });
  await accounts.update(name, { tools: ['priced'] });
  expect(await accounts.get(name)).toMatchObject({ credits: 5, tools: ['priced'] });
  expect((await accounts.list().next()).value.name).toBe(name);

  const { id: task_id } = await client.as(name).run('priced');
  const { id, key, webhook_secret } = await accounts.createKey(name);
  const own = new Taskyard({ url: operator.url, apiKey: key, retries: 0 });
  expect(await all(own.ledger())).toMatchObject([{ amount: -1, task_id }, { amount: 4 }, { amount: 1 }]);
  await accounts.revokeKey(name, id);
  await expect(own.credits()).rejects.toMatchObject({ status: 401 });
  expect(await accounts.keys(name)).toMatchObject([{ id }]);

  for (const secret of ['A', 'B']) await accounts.setSecret(name, secret, 'hush');
  await accounts.deleteSecret(name, 'A');
  await expect(async () => accounts.deleteSecret(name, '..')).rejects.toThrow('".." is no name');
  expect(() => client.as(undefined as any)).toThrow('the name of an account');
  expect([await accounts.secrets(name), await accounts.webhookSecret(name)]).toEqual([['B'], webhook_secret]);
  expect(await accounts.rotateWebhookSecret(name)).not.toBe(webhook_secret);

  await accounts.delete(name);
  expect((await all(accounts.ledger(name))).map(({ note }) => note)).toEqual([null, 'Paid', null]);
});

test('without MongoDB’s address, the commands go over HTTP', async () => {
  const made = await json('accounts create by-cli --credits 10 --tools digest,empty --max-priority none');
  expect(made).toMatchObject({ credits: 10, tools: ['digest', 'empty'], max_priority: null });
  const { key, id } = await json('keys create by-cli');
  const grant = 'credits grant by-cli 5 --idempotency-key one';
  const [, , , task, { token }] = await Promise.all([
    json(grant),
    json(grant),
    json('credits deduct by-cli 2 --note Refunded'),
    json('run digest data:,a --account by-cli'),
    json('tokens create --kinds empty --max-tasks 2', { key }),
    json('secrets set by-cli WORD', { input: 'hush\n' }),
  ]);
  expect([task.result.data, token]).toEqual([expect.stringMatching(/^data /), expect.stringMatching(/^tyt_/)]);
  const [ledger, account, schedule] = await Promise.all([
    json('credits ledger', { key }),
    json('accounts limit by-cli --all-tools --max-running 2'),
    json('schedules create digest --every 1d --file data:,a', { key }),
  ]);
  expect([ledger.length, ledger[0].balance, account.tools, account.max_running]).toEqual([4, 10, null, 2]);
  expect(await json(grant)).toEqual({ credits: 10 });
  expect(schedule.task.files).toEqual({ data: { url: 'data:,[REDACTED]' } });

  const refusals = await Promise.all([
    taskyard('accounts delete by-cli'),
    taskyard('keys create by-cli --scopes operator'),
    taskyard('accounts list', { key }),
  ]);
  expect(refusals).toMatchObject(
    ['--yes', 'MONGODB_URI', 'scope operator'].map((cause) => ({ code: 2, stderr: expect.stringContaining(cause) })),
  );
  expect(await json(`keys revoke ${id} --account by-cli`)).toEqual({ id });
  await json('accounts delete by-cli --yes');
  expect((await operator.get(at(made))).status).toBe(404);
});

test('the library suspends an account, lists its tools and corrects its balance', async () => {
  const user = await customer();
  await yard.admin.accounts.setLimits(user.name, { suspended: true, tools: ['empty'] });
  for (let sent = 0; sent < 2; sent++) await yard.admin.credits.add(user.name, { amount: -1, idempotencyKey: 'one' });
  expect(ok(await operator.get(at(user)))).toMatchObject({ suspended: true, tools: ['empty'], credits: 99 });
});

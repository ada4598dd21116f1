import { Agent, look, order } from '../../../support/agent';
import { eventually } from '../../../support/eventually';
import { receiving } from '../../../support/receiver';
import { ok } from '../../../support/user';
import { button, card, confirm, drop, hasStatus, link, page, shows, signIn, tab, visit, yard } from '../../browser';
import { marked } from '../../markup';

const SCRIPT = marked('text');
const receiver = receiving();

visit('a task that starts later shows its time, its warnings, its tags and its metadata, all as text', async () => {
  const user = await yard.user();
  const { id } = await user.create(
    'empty',
    {},
    { delay: '1d', tags: [SCRIPT], metadata: { note: SCRIPT }, [SCRIPT]: 1 },
  );
  await signIn(user, `/tasks/${id}`);
  await shows('Its time to start', card('Waiting for'));
  for (const part of [page.getByRole('note'), card('Details'), await tab('Input')]) await shows(SCRIPT, part);
  expect(await card('Progress').count()).toBe(0);
  await user.cancel(id);
});

visit('a reviewer rejects, retries and approves an outside agent’s work', async () => {
  const user = await yard.user();
  const agent = new Agent(user);
  const { id } = await order(user, { requires_review: true });
  const work = async (output: string) => {
    await agent.claim({}, 30);
    ok(await user.post(`/api/v1/tasks/${id}/complete`, `{"agent_id": "${agent.id}", "output": ${output}}`));
  };
  await signIn(user, `/tasks/${id}`);
  await shows('No agent has claimed');
  await work('"A draft"');
  await shows('A draft', card('Output'));
  await confirm('Reject', { Feedback: 'Too short.' });
  await shows('Too short.', page.getByRole('alert'));
  await confirm('Retry');
  await work('{"row": 9007199254740993}');
  await shows('9007199254740993', card('Output'));
  await confirm('Approve');
  await hasStatus('Succeeded');
  expect(await card('Attempts').getByText(agent.id).count()).toBe(2);
  expect((await look(user, id)).state).toBe('completed');
});

visit('a running task shows its progress, is cancelled, and has its webhook sent again', async () => {
  const user = await yard.user({ scopes: ['tasks'] });
  const { id } = await user.create('scripted', { gate: 'never' }, { callback_url: `${receiver.url}/console` });
  await signIn(user, `/tasks/${id}`);
  await shows('scripted is at work', card('Progress'));
  expect(await link('Workflow').count()).toBe(0);
  await shows('Only an operator’s key may read the log', await tab('Log'));
  await confirm('Cancel task');
  await hasStatus('Canceled');
  await shows('task.canceled', card('Webhook deliveries'));
  await button('Send again').click();
  const [first, second] = await receiver.gets('/console', 2);
  expect(second!.event).toEqual(first!.event);
});

visit('a waiting task says what for, in the list and on its page, and goes on when it is answered', async () => {
  const user = await yard.user();
  await signIn(user);
  const { id } = await user.create('waiter');
  await shows('Waiting', page.getByRole('row', { name: 'waiter' }));
  await shows('Needs an answer', page.getByRole('row', { name: 'interviewer' }));
  await link('waiter').click();
  await hasStatus('Waiting');
  await shows('The end of the sleep nap', card('Waiting for'));
  await card('Waiting for').getByRole('link').click();
  await shows('What is colour?');
  await page.getByLabel('Your answer').fill('teal');
  await button('Answer').click();
  await shows('teal', card('Result'));
  expect([await button('Answer').count(), (await user.ended(id)).status]).toEqual([0, 'succeeded']);
});

visit('the webhook of a question shows while the task still waits', async () => {
  const user = await yard.user();
  const input = { gate: 'webhook', ask: { colour: 'text' } };
  const { id } = await user.create('interviewer', input, { callback_url: `${receiver.url}/asked` });
  const looked = page.waitForResponse(/webhook_deliveries/);
  await signIn(user, `/tasks/${id}`);
  await looked;
  yard.open('webhook');
  await shows('task.input_required', card('Webhook deliveries'));
});

visit('a task whose result nests as deep as it may shows that result, and its input', async () => {
  const user = await yard.user();
  const { id } = await user.run('deep', { note: 'Shallow' });
  await signIn(user, `/tasks/${id}`);
  await shows('[[[7]]]', card('Result'));
  await shows('Shallow', await tab('Input'));
});

visit('a failed upload is made again, and a task that lacked credits runs after a top-up', async () => {
  const user = await yard.user({ credits: 1 });
  const { id } = await user.create('word-count', {}, { files: { text: { filename: 'never-sent.txt' } } });
  await user.post(`/v1/tasks/${id}/process`);
  await signIn(user, `/tasks/${id}`);
  await hasStatus('Upload failed');
  await drop('Text', 'long.txt', 'x'.repeat(2000));
  await shows('past the limit of 1 KiB');
  await button('Remove long.txt').click();
  await drop('Text', 'short.txt', 'one two three');
  await button('Upload and run').click();
  await shows('BILLING_INSUFFICIENT_CREDITS');
  await yard.admin.credits.grant(user.name, 10);
  await button('Try again').click();
  await shows('short.txt', card('Result'));
});

visit('the tools are asked for again and again, and the key’s account once', async () => {
  const asked: string[] = [];
  page.on('request', (request) => asked.push(new URL(request.url()).pathname));
  await signIn(await yard.user());
  await shows('No tasks yet');
  await link('Tools').click();
  await eventually(async () => asked.filter((path) => path === '/v1/tools').length >= 3);
  expect(asked.filter((path) => path === '/v1/me')).toHaveLength(1);
});

visit('it says so when a task is missing, when the network is gone, and when a link’s key is refused', async () => {
  await signIn(await yard.user(), '/tasks/task_00000000000000000000000000');
  await shows('Task not found');
  await page.context().setOffline(true);
  await link('Back to the tasks').click();
  await shows('Taskyard cannot be reached', page.getByRole('alert'));
  await page.context().setOffline(false);
  await shows('No tasks yet');
  await page.goto(`${yard.api.url}/#key=tyk_revoked`);
  await shows('The API key is unknown', page.getByRole('alert'));
  expect(page.url()).not.toContain('tyk_');
});

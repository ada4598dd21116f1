import { UPGRADE } from '../../task/messages';
import { eventually } from '../support/eventually';
import { ok } from '../support/user';
import type { Stage } from './paths';

export const BY_TOKEN = 'a token’s task, with a file by URL whose source fails at first';

/** The ways of a file by URL, of an account that is deleted, of a trace, and of an upgrade. */
export const SERVICE_PATHS: Record<string, (stage: Stage) => Promise<string>> = {
  async [BY_TOKEN]({ user, receiver }) {
    receiver.answers.set('/late.txt', (response, count) => response.writeHead(count === 1 ? 503 : 200).end('saved'));
    const page = await user.token({ kinds: ['word-count'] });
    const files = { text: { url: `${receiver.url}/late.txt` }, extra: { url: 'data:,more' } };
    return (await page.run('word-count', {}, { files })).id;
  },
  async 'an upload beside a file by URL, whose source refuses'({ user, receiver }) {
    receiver.answers.set('/gone', (response) => response.writeHead(404).end());
    const files = { text: { url: `${receiver.url}/gone` } };
    return (await user.process((await user.upload('word-count', { parameters: '{}' }, { files })).id)).id;
  },
  async 'a command and a cancel while a file is fetched'({ user, receiver }) {
    receiver.answers.set('/slow', (response) => response.write('a'));
    const files = { brief: { url: `${receiver.url}/slow` } };
    const { id } = await user.create('agent', { title: 'A job', type: 'code' }, { files });
    await receiver.gets('/slow');
    ok(await user.post(`/api/v1/tasks/${id}/reassign`, { reason: 'Meanwhile' }));
    return (await user.cancel(id)).id;
  },
  async 'a task with a trace, and a webhook'({ yard, user, receiver, callback_url }) {
    const api = await yard.add('api', { OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url, OTEL_TRACES_SAMPLER: 'always_off' });
    return (await user.at(api.url).run('empty', {}, { callback_url })).id;
  },
  async 'a task on the queue of an upgrade'({ yard, user }) {
    const start = { taskQueue: UPGRADE.queue, workflowId: 'beside-old-workers' };
    return (await yard.temporal.workflow.execute('task', { ...start, args: [{ account: user.name, kind: 'empty' }] }))
      .id;
  },
  async 'the task of an account that is deleted'({ user }) {
    ok(await user.post('/v1/accounts', { name: 'gone', credits: 1, tools: ['word-count'] }));
    ok(await user.post('/v1/accounts/gone/credits', { amount: 5, note: 'Saved', idempotency_key: 'saved' }));
    const { id } = await user.as('gone').create('word-count');
    await eventually(async () => (await user.send('DELETE', '/v1/accounts/gone')).status !== 202);
    return id;
  },
};

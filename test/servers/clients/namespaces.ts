import { randomUUID } from 'node:crypto';
import { SEARCH_ATTRIBUTES } from '../../../task/messages';
import { prepareAttributes } from '../../../store/search-attributes';
import { Store } from '../../../store/index';
import { createLog } from '../../../infra/log';
import { readSettings } from '../../../infra/settings';
import { temporalClient } from '../../../infra/temporal';
import { eventually } from '../../support/eventually';
import { yard } from '../../support/shared-yard';

const INT = 3;

test('what Temporal refuses is named at the start, by /readyz and in the answer, and is no outage', async () => {
  const namespace = `test-${randomUUID().slice(0, 8)}`;
  const api = await yard.add('api', { TEMPORAL_NAMESPACE: namespace });
  const user = (await yard.user()).at(api.url);
  const expectNamed = async (cause: RegExp) => {
    const [ready, created] = [await user.get('/readyz'), await user.post('/v1/tasks', { kind: 'empty' })];
    expect([ready.status, ready.body.causes]).toEqual([503, { temporal: expect.stringMatching(cause) }]);
    expect([created.status, created.body.error.message]).toEqual([503, expect.stringMatching(cause)]);
    expect(created.body.error.message).not.toContain('cannot be reached');
    return true;
  };
  await eventually(() => api.lines().some(({ level, msg }) => level === 'error' && msg.includes(namespace)));
  await eventually(() => expectNamed(new RegExp(namespace)));

  await yard.addNamespace(namespace);
  await yard.temporal.connection.operatorService.addSearchAttributes({
    namespace,
    searchAttributes: { TaskyardKind: INT },
  });
  await eventually(() => expectNamed(/Keyword: .*TaskyardKind/));
  await expect(yard.add('worker', { TEMPORAL_NAMESPACE: namespace })).rejects.toThrow('Keyword: TaskyardKind');
  await api.stop();
});

test('first starts at the same moment register each search attribute once', async () => {
  const namespace = `test-${randomUUID().slice(0, 8)}`;
  await yard.addNamespace(namespace);
  const settings = readSettings({ ...yard.env, TEMPORAL_NAMESPACE: namespace });
  const [store, temporal] = [await Store.open(settings, createLog(settings)), temporalClient(settings)];
  const additions = jest.spyOn(temporal.connection.operatorService, 'addSearchAttributes');
  try {
    await Promise.all(Array.from({ length: 8 }, () => prepareAttributes({ store, temporal })));
    const { config } = await temporal.workflowService.describeNamespace({ namespace });
    expect(Object.values(config!.customSearchAttributeAliases!).sort()).toEqual(
      Object.values(SEARCH_ATTRIBUTES).sort(),
    );
    expect(additions).toHaveBeenCalledTimes(1);
  } finally {
    await Promise.all([store.close(), temporal.connection.close()]);
  }
});

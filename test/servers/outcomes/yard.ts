import { Taskyard } from '../../../client/index';
import { deployed } from '../../support/deployment';
import { UNRULY_TOOLS } from '../../support/role';
import type { User } from '../../support/user';

// With this timeout, no heartbeat can bring a cancel in the time of a test.
export const yard = deployed({
  TASKYARD_TOOLS: UNRULY_TOOLS,
  TASKYARD_PACKS: 'none',
  TASKYARD_HEARTBEAT_TIMEOUT: '1h',
  TASKYARD_RETENTION_INTERVAL: '1d',
});
export let user: User;
export let operator: User;
beforeAll(async () => (operator = await yard.user({ scopes: ['operator'] })));
beforeEach(async () => (user = await yard.user({ credits: 1000 })));

export async function logOf(id: string, only?: 'failures') {
  const entries = [];
  for await (const entry of new Taskyard({ url: operator.url, apiKey: operator.key }).tasks.logs(id, { only }))
    entries.push(entry);
  return entries;
}

import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { Ports } from '../../../cli/local/ports';
import { deployed } from '../../support/deployment';
import { Issuer } from '../../support/issuer';
import type { Role } from '../../support/role';
import { ok, User } from '../../support/user';

export const issuer = new Issuer();
const ports = new Ports();
/** Where the example's page is served. */
export const site = { port: 0 };

export const yard = deployed(async () => ({
  ...(await issuer.settings()),
  TASKYARD_CORS_ORIGINS: `http://127.0.0.1:${(site.port = await ports.take())}`,
  TASKYARD_TOOLS: path.join(__dirname, '../../support/service-tools.ts'),
  // The tests run upkeep when they need it.
  TASKYARD_RECONCILE_INTERVAL: '1h',
}));
afterAll(() => (issuer.stop(), ports.release()));

export let operator: User;
beforeAll(async () => (operator = await yard.user({ scopes: ['operator'] })));

let second: Promise<Role> | undefined;
/** It gives a file two seconds to arrive, and a worker six to take a task. */
export const secondApi = () =>
  (second ??= yard.add('api', { TASKYARD_UPLOAD_TIMEOUT: '2s', TASKYARD_QUEUE_TIMEOUT: '6s' }));

export const at = ({ name }: { name: string }) => `/v1/accounts/${encodeURIComponent(name)}`;

export async function keyOf(name: string, scopes = ['tasks']) {
  const { key, id, webhook_secret } = ok(await operator.post(`${at({ name })}/keys`, { scopes }));
  return Object.assign(new User(yard.api.url, key, name, webhook_secret), { id });
}

/** An account that was made over HTTP, with a key. */
export async function customer(fields: object = {}, scopes?: string[]) {
  const { name } = ok(await operator.post('/v1/accounts', { name: `c-${randomUUID()}`, credits: 100, ...fields }));
  return keyOf(name, scopes);
}

export const change = async (user: User, fields: object) => ok(await operator.send('PATCH', at(user), fields));

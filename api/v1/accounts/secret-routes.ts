import { z } from 'zod';
import { digest } from '../../../infra/digest';
import { SettingsError } from '../../../infra/environment';
import { AccountAdmin } from '../../../store/admin/accounts';
import { SecretAdmin } from '../../../store/admin/secrets';
import { secretName } from '../../../task/account-rules';
import { Problem } from '../../../task/problem';
import { validate } from '../../../task/validate';
import { pageSchema } from '../../http/query';
import { NO_STORE, type Answer, type Call } from '../../http/route';
import { headerKeyOf } from '../../tasks/create';
import { nameIn, operatorRoute } from './operator-route';

const secretSchema = z.object({ name: z.string() }).meta({ id: 'Secret' });
const webhookSecretSchema = z.object({ webhook_secret: z.string() }).meta({ id: 'WebhookSecret' });

const secretIn = ({ request }: Call): string => validate(secretName, request.params.secret, { path: ['secret'] });
const showing = (secret: string): Answer => ({ body: { webhook_secret: secret }, headers: NO_STORE });

export const secretRoutes = [
  operatorRoute({
    method: 'get',
    path: '/accounts/:name/secrets',
    summary: 'List the names of all of an account’s secrets',
    answers: { 200: pageSchema(secretSchema) },
    async handle(call) {
      const names = await new SecretAdmin(call.services.store).list(nameIn(call));
      return { body: { data: names.map((name) => ({ name })), next_cursor: null } };
    },
  }),
  operatorRoute({
    method: 'put',
    path: '/accounts/:name/secrets/:secret',
    summary: 'Store a secret for an account’s tools and agents. No route of an operator gives it back',
    body: z.strictObject({ value: z.string().min(1) }).meta({ id: 'SecretValue' }),
    answers: { 200: secretSchema },
    async handle(call) {
      const name = secretIn(call);
      await new SecretAdmin(call.services.store).set(nameIn(call), name, call.body.value).catch((error: unknown) => {
        throw error instanceof SettingsError ? new Problem('unavailable', error.message) : error;
      });
      return { body: { name } };
    },
  }),
  operatorRoute({
    method: 'delete',
    path: '/accounts/:name/secrets/:secret',
    summary: 'Remove a secret',
    answers: { 200: z.object({ name: z.string(), deleted: z.literal(true) }) },
    async handle(call) {
      const name = secretIn(call);
      await new SecretAdmin(call.services.store).remove(nameIn(call), name);
      return { body: { name, deleted: true } };
    },
  }),
  operatorRoute({
    method: 'get',
    path: '/accounts/:name/webhook_secret',
    summary: 'Get the secret that signs an account’s webhooks',
    answers: { 200: webhookSecretSchema },
    handle: async (call) => showing(await new AccountAdmin(call.services.store).webhookSecret(nameIn(call))),
  }),
  operatorRoute({
    method: 'post',
    path: '/accounts/:name/webhook_secret',
    summary: 'Replace that secret. The earlier one signs too, for a day',
    headers: ['Idempotency-Key'],
    answers: { 200: webhookSecretSchema },
    async handle(call) {
      const { accounts } = call.services.store;
      const key = headerKeyOf(call);
      const { _id } = await accounts.named(nameIn(call));
      return showing(await accounts.rotateWebhookSecret(_id, key && digest('rotation', key)));
    },
  }),
];

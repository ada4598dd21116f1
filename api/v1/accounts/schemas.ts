import { z } from 'zod';
import { ACCOUNT_FIELDS as FIELDS } from '../../../task/account-rules';
import { timeSchema } from '../../../task/envelope-schema';
import { PRIORITIES } from '../../../task/model';
import { optional } from '../../../task/requests';
import { SCOPES } from '../../../task/scopes';

// The bodies are strict: a misspelt `credits` or `max_running` would make an account without that limit.

const terms = {
  max_open_tasks: FIELDS.maxOpenTasks.nullish().describe('Past this many open tasks, a create is refused.'),
  max_running: FIELDS.maxRunning.nullish().describe('Past this many running tasks of tools, the others wait.'),
  max_priority: FIELDS.maxPriority.nullish().describe('A higher `priority` is lowered to it.'),
  tools: FIELDS.tools.nullish().describe('The only kinds that it may see and order.'),
};

export const newAccountBody = z
  .strictObject({
    name: FIELDS.name,
    credits: optional(
      FIELDS.credits.describe('Its first balance. Without it the account is unlimited, and never pays.'),
    ),
    ...terms,
    max_priority: terms.max_priority.describe(
      'A higher `priority` is lowered to it. `normal` by default, and null is no limit.',
    ),
  })
  .meta({ id: 'NewAccount' });

export const accountChangesBody = z
  .strictObject({
    ...terms,
    suspended: optional(z.boolean().describe('Its keys and tokens are refused, and it gets no new task.')),
  })
  .meta({ id: 'AccountChanges', description: 'What is not named stays, and null lifts a limit.' });

export const accountSchema = z
  .object({
    name: z.string(),
    credits: z.int().nullable().describe('Its balance. Null for an unlimited account.'),
    max_open_tasks: z.int().nullable(),
    max_running: z.int().nullable(),
    max_priority: z.enum(PRIORITIES).nullable(),
    tools: z.array(z.string()).nullable().describe('Null when it may order every kind.'),
    suspended: z.boolean(),
    created_at: timeSchema,
  })
  .meta({ id: 'Account' });
export type AccountView = z.output<typeof accountSchema>;

export const deletedAccountSchema = z.object({
  name: z.string(),
  deleted: z.literal(true),
  erased: z.boolean().describe('False while a worker has yet to finish. It needs no further request.'),
});
export type DeletedAccount = z.output<typeof deletedAccountSchema>;

const customerScope = z.enum(
  ['tasks', 'agent', 'admin'],
  'A scope is tasks, agent or admin. Only the CLI and the library grant operator.',
);

export const newKeyBody = z
  .strictObject({ scopes: optional(z.array(customerScope).min(1).describe('`tasks` by default.')) })
  .meta({ id: 'NewKey' });

const scopes = z.array(z.enum(SCOPES));

export const issuedKeySchema = z
  .object({ id: z.string(), key: z.string().describe('Shown this once.'), scopes, webhook_secret: z.string() })
  .meta({ id: 'IssuedKey' });
export type IssuedKey = z.output<typeof issuedKeySchema>;

export const keySchema = z
  .object({ id: z.string(), scopes, created_at: timeSchema, revoked_at: timeSchema.nullable() })
  .meta({ id: 'Key' });
export type KeyView = z.output<typeof keySchema>;

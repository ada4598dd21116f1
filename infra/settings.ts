import os from 'node:os';
import path from 'node:path';
import ms from 'ms';
import { z } from 'zod';

export type Environment = Record<string, string | undefined>;

export class SettingsError extends Error {
  override readonly name = 'SettingsError';
}

const text = z.string();
const flag = z.stringbool({ error: 'true or false' });
const url = z.url({ protocol: /^https?$/, error: 'an http or https URL' }).transform((all) => all.replace(/\/+$/, ''));
const list = text.transform((all) => all.split(/\s*,\s*/).filter(Boolean));

function whole(least: number, most = Number.MAX_SAFE_INTEGER): z.ZodType<number> {
  const error = `a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ' up'}`;
  return z.coerce.number({ error }).int({ error }).min(least, { error }).max(most, { error });
}

const isDuration = (value: string): value is ms.StringValue => /^\d+(\.\d+)? ?(ms|[smhdwy])$/.test(value);

function duration(standard: ms.StringValue): z.ZodType<number> {
  const error = 'a duration such as 30s, 15m, 1h or 7d';
  return text
    .default(standard)
    .transform((value) => (isDuration(value) ? Math.round(ms(value)) : 0))
    .refine((value) => value > 0, { error });
}

/** Every setting, by the name of its environment variable. Durations are in milliseconds. See docs/settings.md. */
export const settingsSchema = z.object({
  PORT: whole(0, 65535).default(3000),
  HOST: text.default('127.0.0.1'),
  TASKYARD_PUBLIC_URL: url.optional(),
  TASKYARD_KEEP_ALIVE: duration('620s'),
  TASKYARD_HOME: text.default('.taskyard'),
  TASKYARD_TOOLS: text.optional(),
  TASKYARD_LOG_LEVEL: z
    .enum(['debug', 'info', 'warn', 'error', 'silent'], { error: 'debug, info, warn, error or silent' })
    .default('info'),
  TASKYARD_METRICS_PORT: whole(0, 65535).optional(),
  TASKYARD_METRICS_HOST: text.default('127.0.0.1'),

  TEMPORAL_ADDRESS: text.regex(/^(\[[\da-f:]+\]|[\w.-]+)(:\d+)?$/i, { error: 'host:port' }).optional(),
  TEMPORAL_NAMESPACE: text.default('default'),
  TEMPORAL_API_KEY: text.optional(),
  TEMPORAL_TLS: flag.optional(),
  TEMPORAL_TLS_SERVER_NAME: text.optional(),
  TEMPORAL_TLS_SERVER_CA_CERT_PATH: text.optional(),
  TEMPORAL_TLS_SERVER_CA_CERT_DATA: text.optional(),
  TEMPORAL_TLS_CLIENT_CERT_PATH: text.optional(),
  TEMPORAL_TLS_CLIENT_CERT_DATA: text.optional(),
  TEMPORAL_TLS_CLIENT_KEY_PATH: text.optional(),
  TEMPORAL_TLS_CLIENT_KEY_DATA: text.optional(),
  TEMPORAL_UI_URL: url.optional(),
  MONGODB_URI: text.regex(/^mongodb(\+srv)?:\/\//, { error: 'a mongodb:// or mongodb+srv:// URI' }).optional(),
  S3_ENDPOINT: url.optional(),
  S3_PUBLIC_ENDPOINT: url.optional(),
  S3_BUCKET: text.optional(),
  S3_FORCE_PATH_STYLE: flag.optional(),
  AWS_REGION: text.optional(),
  AWS_ACCESS_KEY_ID: text.optional(),
  AWS_SECRET_ACCESS_KEY: text.optional(),
  AWS_SESSION_TOKEN: text.optional(),
  AWS_CREDENTIAL_EXPIRATION: z.coerce.date({ error: 'a time such as 2027-01-31T12:00:00Z' }).optional(),

  TASKYARD_UPLOAD_TIMEOUT: duration('15m'),
  TASKYARD_IDLE_TIMEOUT: duration('1h'),
  TASKYARD_QUEUE_TIMEOUT: duration('1h'),
  TASKYARD_AGENT_QUEUE_TIMEOUT: duration('7d'),
  TASKYARD_PROCESSING_TIMEOUT: duration('30m'),
  TASKYARD_HEARTBEAT_TIMEOUT: duration('15s'),
  TASKYARD_SHUTDOWN_GRACE: duration('20s'),

  TASKYARD_KEEP_INPUTS: duration('7d'),
  TASKYARD_KEEP_OUTPUTS: duration('30d'),
  TASKYARD_KEEP_FAILED: duration('7d'),
  TASKYARD_KEEP_RECORDS: duration('365d'),
  TASKYARD_RETENTION_INTERVAL: duration('15m'),
  TASKYARD_RECONCILE_INTERVAL: duration('20s'),

  TASKYARD_TOOL_SLOTS: whole(1).default(100),
  TASKYARD_HEAVY_SLOTS: whole(1).default(2),
  TASKYARD_WORK_DIR: text.default(path.join(os.tmpdir(), 'taskyard-work')),

  TASKYARD_ALLOW_HOSTS: list.default([]),
  TASKYARD_RATE_LIMIT: whole(0).default(6000),
  TASKYARD_CORS_ORIGINS: list.default([]),
  TASKYARD_SECRETS_KEY: text.min(32, { error: 'at least 32 random characters' }).optional(),
  TASKYARD_JWT_ISSUER: text.optional(),
  TASKYARD_JWT_AUDIENCE: text.optional(),
  TASKYARD_JWT_JWKS_URL: url.optional(),
  TASKYARD_JWT_CREDITS: whole(0).default(0),

  TASKYARD_LLM_URL: url.optional(),
  TASKYARD_LLM_API_KEY: text.optional(),
  TASKYARD_LLM_MODEL: text.optional(),
  TASKYARD_LLM_MODEL_LITE: text.optional(),
  TASKYARD_LLM_MODEL_PRO: text.optional(),
});

export type Settings = z.output<typeof settingsSchema>;

/** Settings that are of no use without the others of their group. */
const TOGETHER: (keyof Settings)[][] = [
  ['TASKYARD_JWT_ISSUER', 'TASKYARD_JWT_AUDIENCE', 'TASKYARD_JWT_JWKS_URL'],
  ['TASKYARD_LLM_URL', 'TASKYARD_LLM_MODEL'],
];

/** An empty variable counts as unset. The error names each wrong setting, but never its value, which may be a secret. */
export function readSettings(environment: Environment = process.env): Settings {
  const given = Object.entries(environment).flatMap(([name, value]) => (value?.trim() ? [[name, value.trim()]] : []));
  const parsed = settingsSchema.safeParse(Object.fromEntries(given));
  if (!parsed.success) {
    const faults = parsed.error.issues.map((issue) => `${String(issue.path[0])} takes ${issue.message}.`);
    throw new SettingsError([...new Set(faults)].join('\n'));
  }
  for (const group of TOGETHER) {
    const missing = group.filter((name) => parsed.data[name] === undefined);
    if (missing.length > 0 && missing.length < group.length) {
      throw new SettingsError(`${missing.join(' and ')} must be set too: ${group.join(', ')} go together.`);
    }
  }
  return parsed.data;
}

export function required<Name extends keyof Settings>(settings: Settings, name: Name): NonNullable<Settings[Name]> {
  const value = settings[name];
  if (value === undefined || value === null) {
    throw new SettingsError(`${name} is not set. Set it, or run \`taskyard dev\`, which starts local servers.`);
  }
  return value;
}

/** The base of the links that Taskyard gives out. */
export function publicUrl(settings: Settings): string {
  return settings.TASKYARD_PUBLIC_URL ?? `http://127.0.0.1:${settings.PORT}`;
}

import os from 'node:os';
import path from 'node:path';
import { z } from 'zod';
import { readEnvironment, setting, SettingsError, type Environment } from './environment';

const { text, flag, url, list, whole, duration } = setting;

/** The platform’s settings, by the names of their environment variables. See docs/settings.md. */
export const settingsSchema = z.object({
  PORT: whole(0, 65535).default(3000),
  HOST: text.default('127.0.0.1'),
  TASKYARD_PUBLIC_URL: url.optional(),
  TASKYARD_KEEP_ALIVE: duration('620s'),
  TASKYARD_HOME: text.default('.taskyard'),
  TASKYARD_TOOLS: text.optional(),
  TASKYARD_PACKS: text.optional(),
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

  TASKYARD_SCHEDULE_MIN_INTERVAL: duration('1m'),

  TASKYARD_QUEUES: list.optional(),
  TASKYARD_TOOL_SLOTS: whole(1).default(2000),
  TASKYARD_HEAVY_SLOTS: whole(1).default(2),
  TASKYARD_RUNNERS: whole(4).default(16),
  TASKYARD_WORK_DIR: text.default(path.join(os.tmpdir(), 'taskyard-work')),

  TASKYARD_ALLOW_HOSTS: list.default([]),
  TASKYARD_RATE_LIMIT: whole(0).default(6000),
  TASKYARD_CORS_ORIGINS: list.default([]),
  TASKYARD_SECRETS_KEY: text.min(32, { error: 'at least 32 random characters' }).optional(),
  TASKYARD_JWT_ISSUER: text.optional(),
  TASKYARD_JWT_AUDIENCE: text.optional(),
  TASKYARD_JWT_JWKS_URL: url.optional(),
  TASKYARD_JWT_CREDITS: whole(0).default(0),
});

export type Settings = z.output<typeof settingsSchema>;

export function readSettings(environment: Environment = process.env): Settings {
  return readEnvironment(environment, settingsSchema, [
    ['TASKYARD_JWT_ISSUER', 'TASKYARD_JWT_AUDIENCE', 'TASKYARD_JWT_JWKS_URL'],
  ]);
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

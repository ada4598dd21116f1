import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import { isAlive } from './processes';
import { readSettings } from './settings';
import type { Environment } from './environment';

/** What a running `taskyard dev` tells other commands and scripts. */
const localSchema = z.object({
  api_url: z.string(),
  api_key: z.string(),
  webhook_secret: z.string(),
  temporal_address: z.string(),
  temporal_ui_url: z.string().nullable(),
  mongodb_uri: z.string(),
  s3: z.object({
    endpoint: z.string(),
    bucket: z.string(),
    access_key_id: z.string().nullable(),
    secret_access_key: z.string().nullable(),
  }),
  secrets_key: z.string(),
  pid: z.int(),
});
export type Local = z.output<typeof localSchema>;

export function homeOf(environment: Environment): string {
  return path.resolve(readSettings({ TASKYARD_HOME: environment.TASKYARD_HOME }).TASKYARD_HOME);
}

export const localFile = (home: string): string => path.join(home, 'local.json');

/** Undefined when no `taskyard dev` runs in this home. */
export function readLocal(home: string): Local | undefined {
  const local = readJsonFile(localFile(home), localSchema);
  return local && isAlive(local.pid) ? local : undefined;
}

/** The environment, with a running `taskyard dev` standing in for each server that it does not name. */
export function withLocal(environment: Environment): Environment {
  const local = readLocal(homeOf(environment));
  if (!local) return environment;
  const { endpoint, bucket, access_key_id, secret_access_key } = local.s3;
  const given = Object.fromEntries(Object.entries(environment).filter(([, value]) => value));
  return {
    TEMPORAL_ADDRESS: local.temporal_address,
    TEMPORAL_UI_URL: local.temporal_ui_url ?? undefined,
    MONGODB_URI: local.mongodb_uri,
    ...(!given.MONGODB_URI && { TASKYARD_SECRETS_KEY: local.secrets_key, TASKYARD_PUBLIC_URL: local.api_url }),
    ...given,
    ...(!given.S3_ENDPOINT &&
      (given.S3_BUCKET ?? bucket) === bucket && {
        S3_ENDPOINT: endpoint,
        S3_BUCKET: bucket,
        AWS_ACCESS_KEY_ID: access_key_id ?? undefined,
        AWS_SECRET_ACCESS_KEY: secret_access_key ?? undefined,
        AWS_SESSION_TOKEN: undefined,
      }),
  };
}

export function readJsonFile<Schema extends z.ZodType>(file: string, schema: Schema): z.output<Schema> | undefined {
  if (!existsSync(file)) return undefined;
  try {
    return schema.parse(JSON.parse(readFileSync(file, 'utf8')));
  } catch {
    throw new Error(`${file} is damaged. Delete it, and \`taskyard dev\` will write it anew.`);
  }
}

/** For the owner alone, and whole or not at all. */
export function writeJsonFile(file: string, value: unknown): void {
  writeFileSync(`${file}.new`, `${JSON.stringify(value, null, 2)}\n`, { mode: 0o600 });
  renameSync(`${file}.new`, file);
}

import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';

/** What one release left behind. It is stored as gzipped JSON. */
export interface SavedSet {
  /** By the path through the workflow that each took. */
  histories: Record<string, { workflowId: string; history: unknown }>;
  /** By collection. */
  records: Record<string, any[]>;
  /** In base64, by key. */
  objects: Record<string, string>;
  /** What the APIs answered, by path. */
  reads: Record<string, unknown>;
  /** Tasks and canvases to do more with. */
  ids: Record<string, string>;
}

export const SAVED_TOOLS = path.join(__dirname, 'saved-tools.ts');
export const SETS = path.join(__dirname, 'sets');
export const SAVED = {
  account: 'saved',
  key: 'the-key-of-the-saved-account-for-tests',
  secretsKey: 'the-secrets-key-of-the-saved-records',
  secret: 'a saved value',
};

export function savedSets(): [name: string, set: SavedSet][] {
  return readdirSync(SETS).map((name) => [
    name,
    JSON.parse(gunzipSync(readFileSync(path.join(SETS, name))).toString()),
  ]);
}

/** An answer without the fields that depend on the moment, or on where the deployment runs. */
export function lasting(body: unknown) {
  return JSON.parse(
    JSON.stringify(body, (name, value) => (['url', 'expires_at', 'workflow'].includes(name) ? undefined : value)),
  );
}

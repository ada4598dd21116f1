import type { AddedRoute, Additions } from '../api/added/additions';
import type { Environment } from '../infra/environment';
import type { GuardedHttp } from '../infra/guarded-http';
import type { Shelf } from '../store/shelf';
import type { Tool } from '../tools/define';

// All that a pack may use of the platform. A pack's runner loads it too, so it loads no server's client.

/** What a pack's `index.ts` exports as `pack`. It throws for a wrong setting, before any server is asked. */
export type Pack = (environment: Environment) => (platform: Platform) => Promise<Application>;

export interface Application {
  tools: Tool[];
  /** Only an API process calls it. */
  api?(): Promise<Additions>;
}

export interface Platform {
  /** The base of the links that Taskyard gives out. */
  publicUrl: string;
  /** For URLs that users give. */
  http: Pick<GuardedHttp, 'get' | 'vet'>;
  /** A collection of the pack's own, with a folder in S3 for each record. */
  openShelf<Facts extends object>(collection: string, uniqueKeys?: string[]): Promise<Shelf<Facts>>;
  /** The opaque id of the account with this name. */
  accountId(name: string): Promise<string>;
  /** Whether a task that is not terminal has this label, which a tool's `check` gave it. */
  hasOpenTask(accountId: string, label: string): Promise<boolean>;
}

/** Types a handler from the route's schemas. */
export function route<Query = undefined, Body = undefined>(definition: AddedRoute<Query, Body>): AddedRoute {
  return definition;
}

// Tools.
export { defineAgent, defineTool } from '../tools/define';
export { InputError, RetryAfter } from '../tools/errors';
export type { FileRule, FinishContext, LocalFile, RunContext } from '../tools/context';
export type { Agent, Tool } from '../tools/define';
export { isDataUri, readDataUri } from '../infra/data-uri';
export { RefusedUrl, type Fetched } from '../infra/guarded-http';

// Records and settings.
export type { Owned, Shelf, Shelved } from '../store/shelf';
export type { Link } from '../task/files';
export { parseId, prefixedId, uuidFromDigest } from '../task/ids';
export { digest } from '../infra/digest';
export { readEnvironment, setting, type Environment } from '../infra/environment';

// Requests and answers, in the forms that the platform's own have.
export type { AddedCall, AddedRoutes, Additions, Pages, RunTask, Visit } from '../api/added/additions';
export { pageQuery, pageSchema } from '../api/http/query';
export { linkFields, linkView } from '../api/tasks/links';
export { messageOf } from '../infra/errors';
export { isoTime } from '../task/envelope';
export { timeSchema } from '../task/envelope-schema';
export { byteSize } from '../task/limits';
export { maskText } from '../task/mask';
export { invalidField, Problem } from '../task/problem';
export { optional } from '../task/requests';
export { validate } from '../task/validate';
export { escapeHtml } from './html';

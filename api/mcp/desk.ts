import { z } from 'zod';
import type { Envelope } from '../../task/envelope-schema';
import { isObject, type JsonObject } from '../../task/json';
import type { Download } from '../tasks/files';
import type { ToolDescription } from '../tasks/tools';

export const orderSchema = z.object({
  kind: z.string(),
  input: z.custom<JsonObject>(isObject),
  /** By the tool's file keys: a URL, or a path where the desk takes those. */
  files: z.record(z.string(), z.string()),
  idempotency_key: z.string().optional(),
});
export type Order = z.output<typeof orderSchema>;

export interface Downloads {
  files: (Download & { path?: string })[];
  /** Why some are missing, or were not saved. */
  trouble?: string;
}

/**
 * One account's tasks, which is all that the MCP server knows of Taskyard. Over HTTP it is the API's own commands, and for
 * `taskyard mcp` the client. Each method throws a Problem, which is `not_found` for a task that is not the account's.
 */
export interface Desk {
  /** The server runs on its user's machine, so files may be paths. */
  isLocal: boolean;
  tools(): Promise<ToolDescription[]>;
  create(order: Order): Promise<Envelope>;
  get(id: string): Promise<Envelope>;
  /** The task at each change, until the signal aborts or the process stops. Some may be out of date. */
  follow(id: string, signal: AbortSignal): AsyncIterable<Envelope>;
  answer(id: string, name: string, value: unknown): Promise<Envelope>;
  cancel(id: string): Promise<Envelope>;
  /** Of a task that has succeeded. */
  downloads(id: string): Promise<Downloads>;
}

import { Client, StreamableHTTPClientTransport, type Transport } from '@modelcontextprotocol/client';
import { TasksClientExtension } from '@modelcontextprotocol/client/ext/tasks';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { Client as FirstClient } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport as FirstTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { eventually } from './eventually';
import { CLI } from './role';
import type { User } from './user';

const INFO = { name: 'test', version: '1' };
const MODERN = { versionNegotiation: { mode: { pin: '2026-07-28' } } };
type Closable = { close(): Promise<void> };
const open = new Set<Closable>();
const close = (client: Closable) => (open.delete(client), client.close());
export const closeClients = () => Promise.all([...open].map(close));

const addressOf = ({ url, key }: User) =>
  [new URL(`${url}/mcp`), { requestInit: { headers: { authorization: `Bearer ${key}` } } }] as const;

export const overHttp = (user: User) => new StreamableHTTPClientTransport(...addressOf(user));

export const overStdio = (env: Record<string, string | undefined>, cwd: string) =>
  new StdioClientTransport({ command: process.execPath, args: [CLI, 'mcp'], env: env as any, cwd, stderr: 'ignore' });

/** What the clients of all generations have in common. */
export interface Caller {
  tools(): Promise<any[]>;
  call(name: string, sent?: object, options?: object): Promise<any>;
}

export async function plainClient(transport: Transport, options: object = {}): Promise<Caller & Closable> {
  const client = new Client(INFO, options);
  open.add(client);
  await client.connect(transport);
  return {
    tools: async () => (await client.listTools()).tools,
    call: (name, sent, options) => client.callTool({ name, arguments: { ...sent } }, options),
    close: () => close(client),
  };
}

export const CLIENTS: Record<string, (user: User) => Promise<Caller>> = {
  async 'SDK 1'(user) {
    const client = new FirstClient(INFO);
    open.add(client);
    await client.connect(new FirstTransport(...addressOf(user)));
    return {
      tools: async () => (await client.listTools()).tools,
      call: (name, sent, options) => client.callTool({ name, arguments: { ...sent } }, undefined, options),
    };
  },
  'SDK 2 with the protocol of 2025': (user) => plainClient(overHttp(user)),
  'SDK 2 with the protocol of 2026': (user) => plainClient(overHttp(user), MODERN),
};

/** A client that declares the tasks extension. */
export async function tasksClient(transport: Transport) {
  const tasks = new TasksClientExtension();
  const client = new Client(INFO, { ...MODERN, capabilities: { elicitation: { form: {} } }, extensions: [tasks] });
  open.add(client);
  await client.connect(transport);
  return Object.assign(tasks, {
    async start(name: string, sent: object = {}, options?: object) {
      const outcome = await tasks.callTool({ name, arguments: { ...sent } }, options);
      if (outcome.kind !== 'task') throw new Error(`No task: ${JSON.stringify(outcome.result)}`);
      return outcome.task.taskId;
    },
    close: () => close(client),
    ended: (id: string): Promise<any> => tasks.waitFor(id, { pollIntervalMs: 100 }),
    /** The task's input requests by their messages, once it has so many. */
    asked: (id: string, count = 1) =>
      eventually(async () => {
        const requests = Object.entries<any>(((await tasks.get(id)) as any).inputRequests ?? {});
        if (requests.length !== count) return undefined;
        return Object.fromEntries(
          requests.map(([key, { params }]) => [params.message, { key, ...params.requestedSchema }]),
        );
      }) as Promise<Record<string, any>>,
    accept: (id: string, { key }: { key: string }, content: any) =>
      tasks.update(id, { [key]: { action: 'accept', content } }),
  });
}

export const textOf = (result: any): string => result.content[0].text;
export const taskIdOf = (result: any): string => result._meta['taskyard/task_id'];

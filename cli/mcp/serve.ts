import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { serveStdio, StdioServerTransport } from '@modelcontextprotocol/server/stdio';
import { mcpServer } from '../../api/mcp/server';
import type { Taskyard } from '../../client/index';
import type { GlobalFlags } from '../options';
import { stopRequested } from '../signals';
import { clientOf } from '../tasks/context';
import { Finder } from '../tasks/finder';
import { ClientDesk } from './desk';

/** An MCP client would not sit out the minute that the client usually gives an outage. */
const RETRIES = 4;

/** Standard output, for the protocol alone. Whatever else prints there, such as a module of tools, goes to standard error. */
function takeOutput(): Writable {
  const { stdout, stderr } = process;
  Object.defineProperty(process, 'stdout', { value: stderr });
  return stdout;
}

/** Serves MCP on standard input and output, until the client closes the first. */
export async function serveMcp({ account }: GlobalFlags, folder: string): Promise<void> {
  const stopping = new AbortController();
  const finder = new Finder(stopping);
  let finding: Promise<Taskyard> | undefined;

  async function find(): Promise<Taskyard> {
    try {
      return clientOf({ ...(await finder.find()), account, retries: RETRIES });
    } catch (error) {
      await finder.stop();
      throw error;
    }
  }
  // Not before the first need, so that the handshake is quick. And for each, since a Taskyard that was found may stop.
  const connect = (): Promise<Taskyard> => (finding ??= find().finally(() => (finding = undefined)));

  const desk = new ClientDesk(connect, folder);
  const server = serveStdio(() => mcpServer(desk), {
    transport: new StdioServerTransport(process.stdin, takeOutput()),
    onerror: ({ message }) => console.error(`taskyard: ${message}`),
  });
  if (process.stdin.isTTY) console.error('This command is for an MCP client to run. Ctrl-C stops it.');
  try {
    await Promise.race([stopRequested(), once(process.stdin, 'end'), once(stopping.signal, 'abort')]);
    stopping.signal.throwIfAborted();
  } finally {
    stopping.abort();
    await Promise.all([server.close(), finder.stop()]);
  }
}

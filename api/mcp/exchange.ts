import { pipeline } from 'node:stream/promises';
import { createMcpHandler } from '@modelcontextprotocol/server';
import { publicUrl } from '../../infra/settings';
import { isObject, withLongIntegers } from '../../task/json';
import type { Call } from '../http/route';
import type { Desk } from './desk';
import { mcpServer } from './server';

/** The message, with the 64-bit numbers of a call's arguments as they were written. */
function withExactArguments({ body, exactBody }: Call): unknown {
  const { params } = exactBody();
  return withLongIntegers(body, { params: { arguments: isObject(params) && params.arguments } });
}

/** Has a server of its own answer one message. `over` aborts when the caller leaves or the process stops. */
export async function exchange(call: Call, desk: Desk, over: AbortSignal): Promise<void> {
  const { request, response, services, caller, body } = call;
  const handler = createMcpHandler(() => mcpServer(desk, caller.account._id));
  const leaving = new AbortController();
  response.once('close', () => leaving.abort());
  // At a stop, a call that waits still answers with its task's id. Only this stream would never end by itself.
  const isEndless = isObject(body) && body.method === 'subscriptions/listen';

  const headers = Object.entries(request.headersDistinct).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value]),
  );
  const signal = isEndless ? over : leaving.signal;
  const answer = await handler.fetch(
    new Request(`${publicUrl(services.settings)}/mcp`, { method: 'POST', headers, signal }),
    { parsedBody: withExactArguments(call) },
  );
  response.status(answer.status).setHeaders(answer.headers);
  if (!answer.body) return void response.end();
  // It fails only when the caller has left.
  await pipeline(answer.body, response).catch(() => undefined);
}

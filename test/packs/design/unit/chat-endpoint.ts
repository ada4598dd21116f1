import type { ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { serve } from './samples';

export type Reply = (response: ServerResponse) => unknown;

export const event = (data: unknown) => `data: ${JSON.stringify(data)}\n\n`;
export const delta = (fields: object, finish_reason: string | null = null) =>
  event({ choices: [{ index: 0, delta: fields, finish_reason }] });

/** A text, or else a value as JSON, a few characters to an event. */
export function tokens(answer: unknown) {
  const text = typeof answer === 'string' ? answer : JSON.stringify(answer);
  return (text.match(/[^]{1,12}/gu) ?? []).map((content) => delta({ content }));
}

export const streams =
  (...events: string[]): Reply =>
  (response) =>
    response.writeHead(200, { 'content-type': 'text/event-stream' }).end(events.join(''));

export const says = (answer: unknown, finish = 'stop') =>
  streams(delta({ role: 'assistant', content: null }), ...tokens(answer), delta({}, finish), 'data: [DONE]\n\n');

export const sends =
  (status: number, body: unknown = {}, headers = {}): Reply =>
  (response) =>
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body, null, 2));

/** A chat endpoint that gives these replies in turn, and the last one from then on. */
export async function chatEndpoint(replies: Reply[]) {
  const requests: any[] = [];
  const served = await serve(async (request, response) => {
    const { url: path, headers } = request;
    const count = requests.push({ path, authorization: headers.authorization, ...((await json(request)) as object) });
    replies[Math.min(count, replies.length) - 1]!(response);
  });
  return { ...served, requests };
}

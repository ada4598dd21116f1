import { z } from 'zod';
import { InputError, RetryAfter } from '../../platform';
import { isTransient } from '../tools/download';
import { json } from './answer';

/** An error from the endpoint. One that comes inside a stream has the status 200. */
export type Rejection = { status: number; body: string; retryAfter?: string | null };

/** The fields of a request that some servers do not take. */
export interface Options {
  stream?: boolean;
  max_tokens?: number;
  max_completion_tokens?: number;
  response_format?: { type: 'json_schema'; json_schema: object } | { type: 'json_object' };
}

const LONGEST_PAUSE_MS = 300_000;

const detail = z.object({ message: z.string(), code: z.unknown().optional() });
/** LM Studio's `error` is a text, and older versions of vLLM have no `error` around the message. */
const wrapped = z.object({ error: detail.or(z.string().transform((message) => ({ message, code: undefined }))) });
const reason = wrapped.transform(({ error }) => error).or(detail);

export const refused = (message: string): InputError => new InputError(message, 'MODEL_REFUSED');

/** The options without the one that the server objects to. Undefined when it objects to something else. */
export function conceded(options: Options, { status, body }: Rejection): Options | undefined {
  const { max_tokens: tokens, max_completion_tokens: newer, ...rest } = options;
  if (![200, 400, 422, 500, 501].includes(status)) return undefined;
  // `max_tokens` goes first, since Ollama ignores the newer name in silence.
  if (tokens && /unsupported|not supported/i.test(body) && body.includes('max_completion_tokens'))
    return { ...rest, max_completion_tokens: tokens };
  // The server's own limit is lower, and applies when none is sent.
  if ((tokens || newer) && /max_\w*tokens|maximum context length/.test(body)) return rest;
  const isUnexplained = (status === 400 || status === 422) && !reason.safeParse(json(body)).success;
  if (rest.response_format && (isUnexplained || /response.format|schema|grammar|json.(object|mode)/i.test(body)))
    return { ...options, response_format: 'json_schema' in rest.response_format ? { type: 'json_object' } : undefined };
  return rest.stream && status === 400 && /\bstream/i.test(body) ? { ...options, stream: false } : undefined;
}

/** What another attempt cannot mend is an InputError. The message goes to the account, not to the operator. */
export function errorOf({ status, body, retryAfter }: Rejection, key: string | undefined): Error {
  const { message = 'no reason given', code } = reason.safeParse(json(body)).data ?? {};
  const what = `The model's endpoint ${status === 200 ? 'failed in the middle of its answer' : `answered ${status}`}`;
  const meant = status !== 200 ? status : Number(code) >= 400 ? Number(code) : 500;
  if (body.includes('insufficient_quota')) return refused(`${what}: the operator's quota there is used up.`);
  // Its words about a key often quote part of it, and those about a rate limit name the operator's organisation.
  if (meant === 401 || meant === 403) return refused(`${what}. The operator should check TASKYARD_LLM_API_KEY.`);
  const said = meant === 429 ? 'too many requests.' : (key ? message.replaceAll(key, '***') : message).slice(0, 300);
  if (!isTransient(meant) || /context (size|length)/i.test(said)) return refused(`${what}: ${said}`);
  const ms = retryAfter ? Number(retryAfter) * 1000 || Date.parse(retryAfter) - Date.now() : NaN;
  if (ms > LONGEST_PAUSE_MS) return refused(`${what}, and takes no request for ${Math.round(ms / 60_000)} minutes.`);
  return ms > 0 ? new RetryAfter(Math.ceil(ms), `${what}: ${said}`) : new Error(`${what}: ${said}`);
}

import { RetryAfter } from '../../platform';
import type { Settings } from '../settings';
import { readAnswer, type Answer } from './answer';
import { conceded, errorOf, refused, type Options, type Rejection } from './rejection';

export type Message = { role: 'system' | 'user' | 'assistant'; content: string };
/** `onToken` gets all the text so far. */
type Listener = { signal: AbortSignal; onToken(text: string): void };
type Ask = (messages: Message[], listener: Listener) => Promise<Answer>;

/** A pause uses no attempt, so without a bound a busy endpoint would hold the task until its timeout. */
const MOST_PAUSES = 5;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The endpoint is the operator's own choice, so it is not reached through the guarded client. */
async function post(settings: Settings, request: object, { signal, onToken }: Listener): Promise<Answer | Rejection> {
  const { TASKYARD_LLM_URL: base = '', TASKYARD_LLM_API_KEY: key } = settings;
  const { Agent, fetch } = await import('undici');
  // Its own limits of 300 s would come before those of the settings.
  const dispatcher = new Agent({ headersTimeout: 0, bodyTimeout: 0 });
  const silence = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const allow = (name: `TASKYARD_LLM_${'START' | 'SILENCE'}_TIMEOUT`, fault: string): void => {
    clearTimeout(timer);
    const ms = Math.min(settings[name], LONGEST_TIMER_MS);
    timer = setTimeout(() => silence.abort(`${fault} ${ms / 1000} s, which is ${name}`), ms);
  };
  let fault = 'could not be reached';
  try {
    allow('TASKYARD_LLM_START_TIMEOUT', 'gave no answer within');
    const response = await fetch(`${base.replace(/\/chat\/completions$/, '')}/chat/completions`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...(key && { authorization: `Bearer ${key}` }) },
      body: JSON.stringify(request),
      signal: AbortSignal.any([signal, silence.signal]),
      dispatcher,
    });
    fault = 'broke off its answer';
    const { ok, status, headers, body } = response;
    if (!ok || !body) return { status, body: await response.text(), retryAfter: headers.get('retry-after') };
    const answer = await readAnswer(body.pipeThrough(new TextDecoderStream()), (text) => {
      allow('TASKYARD_LLM_SILENCE_TIMEOUT', 'stopped writing for');
      onToken(text);
    });
    return answer.error ? { status: 200, body: answer.error } : answer;
  } catch (error) {
    signal.throwIfAborted();
    throw new Error(`The model's endpoint ${silence.signal.reason ?? fault}.`, { cause: error });
  } finally {
    clearTimeout(timer);
    await dispatcher.destroy();
  }
}

/** The calls for one plan. What the server has refused once is left out of the later ones. */
export function chat(settings: Settings, model: string, schema: object): Ask {
  let pauses = 0;
  let accepted: Options = {
    stream: true,
    max_tokens: settings.TASKYARD_LLM_MAX_TOKENS,
    response_format: { type: 'json_schema', json_schema: { name: 'plan', strict: true, schema } },
  };
  return async function ask(messages: Message[], listener: Listener, options = accepted): Promise<Answer> {
    accepted = options;
    const reply = await post(settings, { model, messages, ...options }, listener);
    if ('text' in reply) {
      if (reply.refusal) throw refused(`The model refused the request: ${reply.refusal.slice(0, 300)}`);
      if (reply.finish === 'content_filter') throw refused("The endpoint's content filter stopped the model's answer.");
      return reply;
    }
    const next = conceded(options, reply);
    if (next) return ask(messages, listener, next);
    const error = errorOf(reply, settings.TASKYARD_LLM_API_KEY);
    throw error instanceof RetryAfter && ++pauses > MOST_PAUSES ? new Error(error.message) : error;
  };
}

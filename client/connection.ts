import type { ErrorAnswer } from './api-types';
import { TaskyardError } from './error';
import { exchange, type Exchange } from './exchange';
import { retrying, type RetryOptions } from './retry';
import { randomUuid, setting, textOf } from './runtime';

export interface ClientOptions {
  /** `TASKYARD_URL` by default, or else `http://127.0.0.1:3000`. */
  url?: string;
  /** A key, or a token. `TASKYARD_API_KEY` by default. */
  apiKey?: string;
  /** With an operator's key: the name of the account to act for. */
  account?: string;
  /** How often a request is repeated after a temporary failure. The default, 15, spans about a minute. */
  retries?: number;
}

export interface CallOptions {
  signal?: AbortSignal;
}

export interface OnceOptions extends CallOptions {
  /** With a key of your own, the same call finds what it made before, also from another process. */
  idempotencyKey?: string;
}

interface Request extends CallOptions {
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  body?: unknown;
  headers?: Record<string, string>;
}

/** Asks the API to hold its answer for as long as it will. */
export const LONG_POLL = { prefer: 'wait=30' };

/** The most rows that the API's lists give at once. */
export const PAGE_SIZE = 100;

export const noName = (given: unknown): TypeError => new TypeError(`${JSON.stringify(given)} is no name or id.`);

/** An empty id would leave the path of a list, and a URL's parser takes `..` for a step up to another route. */
function checkPath(path: string): void {
  const [, stray] = /\/(\.{0,2})(?=[/?]|$)/.exec(path) ?? [];
  if (stray !== undefined) throw noName(stray);
}

/** Calls the API. Every request that the client makes is safe to repeat. */
export class Connection {
  readonly url: string;
  readonly retries: number;
  // A private name, so that logging a client does not show the key.
  readonly #apiKey: string;
  private readonly account?: string;

  constructor({ url, apiKey, account, retries = 15 }: ClientOptions) {
    this.url = (url || setting('TASKYARD_URL') || 'http://127.0.0.1:3000').trim().replace(/\/+$/, '');
    this.#apiKey = (apiKey || setting('TASKYARD_API_KEY') || '').trim();
    this.retries = retries;
    this.account = account;
    if (!/^https?:\/\/[^@]+$/i.test(this.url) || !URL.canParse(this.url))
      throw new TypeError('TASKYARD_URL, or the option url, takes an http or https URL.');
    if (!/^[!-~]+$/.test(this.#apiKey))
      throw new TypeError('TASKYARD_API_KEY, or the option apiKey, takes an API key.');
  }

  /** The options of a client like this one that acts for the account. */
  optionsFor(account: string): ClientOptions {
    // Or a name that is missing would act for the operator's own account.
    if (typeof account !== 'string' || account === '') throw new TypeError('as() takes the name of an account.');
    return { url: this.url, apiKey: this.#apiKey, retries: this.retries, account };
  }

  /** The answer's JSON, with retries. No content gives null. */
  call<Answer>(path: string, request: Request & Partial<RetryOptions> = {}): Promise<Answer> {
    return retrying({ ...request, retries: request.retries ?? this.retries }, () => this.callOnce(path, request));
  }

  async callOnce<Answer>(path: string, request: Request): Promise<Answer> {
    const { response, body } = await this.open(path, request);
    const json = await textOf(body);
    try {
      return JSON.parse(json || 'null');
    } catch {
      throw this.refusal(response, json);
    }
  }

  /** A POST that a repeat does not carry out twice. */
  postOnce<Answer>(
    path: string,
    body?: unknown,
    { idempotencyKey = randomUuid(), signal }: OnceOptions = {},
  ): Promise<Answer> {
    return this.call(path, { method: 'POST', body, headers: { 'idempotency-key': idempotencyKey }, signal });
  }

  /** Every row of a route that pages by cursor. */
  all<Row>(path: string, options?: CallOptions): AsyncGenerator<Row> {
    return this.rows(path, new URLSearchParams(), { limit: Infinity, pageSize: PAGE_SIZE }, options);
  }

  /** Up to `limit` rows of a route that pages by cursor. */
  async *rows<Row>(
    path: string,
    query: URLSearchParams,
    { limit, pageSize }: { limit: number; pageSize: number },
    options?: CallOptions,
  ): AsyncGenerator<Row> {
    for (let left = limit; left > 0;) {
      query.set('limit', String(Math.min(left, pageSize)));
      const page = await this.call<{ data: Row[]; next_cursor: string | null }>(`${path}?${query}`, options);
      yield* page.data;
      if (!page.next_cursor) return;
      query.set('cursor', page.next_cursor);
      left -= page.data.length;
    }
  }

  /** A repeat that finds nothing means that the first try went through. */
  async delete(path: string, options?: CallOptions): Promise<void> {
    let repeated = false;
    try {
      await this.call(path, { method: 'DELETE', onRetry: () => (repeated = true), ...options });
    } catch (error) {
      if (!(repeated && error instanceof TaskyardError && error.status === 404)) throw error;
    }
  }

  /** One try, which throws unless the status is 2xx. */
  async open(path: string, { method = 'GET', body, headers, signal }: Request): Promise<Exchange> {
    checkPath(path);
    const init = {
      method,
      headers: {
        authorization: `Bearer ${this.#apiKey}`,
        'content-type': 'application/json',
        ...(this.account !== undefined && { 'taskyard-account': encodeURIComponent(this.account) }),
        ...headers,
      },
      body: JSON.stringify(body),
    };
    const answer = await exchange(this.url + path, init, signal);
    if (!answer.response.ok) throw this.refusal(answer.response, await textOf(answer.body));
    return answer;
  }

  private refusal({ status, headers }: Response, json: string): TaskyardError {
    const error = errorIn(json);
    const message = error?.message ?? `${this.url} answered with status ${status}, and not as Taskyard does.`;
    return new TaskyardError(message, {
      status,
      code: error?.code ?? 'unexpected_answer',
      details: error?.details,
      requestId: headers.get('x-request-id') ?? undefined,
      retryAfterMs: Number(headers.get('retry-after')) * 1000 || undefined,
    });
  }
}

/** A proxy's page of error has none. */
function errorIn(json: string): Partial<ErrorAnswer['error']> | undefined {
  try {
    return JSON.parse(json).error;
  } catch {
    return undefined;
  }
}

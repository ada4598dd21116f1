import type { AgentTask } from '../api/agent/schemas';
import type { UploadUrls } from '../api/tasks/files';
import type { Envelope } from '../task/envelope-schema';
import { nestsTooDeep, parseExact, stringifyExact } from '../task/json';
import type { FieldProblem } from '../task/problem';

export interface Page<Item> {
  data: Item[];
  next_cursor: string | null;
}

/** The header `Date` has whole seconds, and the answer takes its time too. */
const SAME_CLOCK_MS = 3000;

/** A refusal by any of the three APIs. `status` is 0 when there was no answer. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly status = 0,
    readonly fields: Pick<FieldProblem, 'field' | 'message'>[] = [],
  ) {
    super(message);
  }
}

/** For `.catch`, where a refusal with this status means only that there is nothing to show. */
export function unless(status: number): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof ApiError && error.status === status) return undefined;
    throw error;
  };
}

async function refusalOf(response: Response): Promise<ApiError> {
  // A proxy's error page is no JSON.
  const body: { detail?: string; error?: { message?: string; details?: { fields?: FieldProblem[] } } } | null =
    await response.json().catch(() => null);
  const message = body?.error?.message ?? body?.detail ?? `The server answered with status ${response.status}.`;
  return new ApiError(message, response.status, body?.error?.details?.fields);
}

/** The public routes, called with one key. */
export class Api {
  private aheadMs = 0;

  constructor(
    private readonly key: string,
    /** The account that an operator acts for. */
    readonly account?: string,
    private readonly onKeyRefused?: (error: ApiError) => void,
  ) {}

  /** By the server's clock, which the tasks' times are by. */
  now(): number {
    return Date.now() + this.aheadMs;
  }

  async send(path: string, init: RequestInit & { headers?: Record<string, string> } = {}): Promise<Response> {
    const acting = this.account && { 'Taskyard-Account': encodeURIComponent(this.account) };
    const headers = { ...init.headers, ...acting, Authorization: `Bearer ${this.key}` };
    const response = await fetch(path, { ...init, headers, cache: 'no-store' }).catch(() => {
      throw new ApiError('Taskyard cannot be reached. Check that it is running, and your connection.');
    });
    const ahead = Date.parse(response.headers.get('Date') ?? '') - Date.now();
    this.aheadMs = Math.abs(ahead) > SAME_CLOCK_MS ? ahead : 0;
    if (response.ok) return response;
    const error = await refusalOf(response);
    if (error.status === 401) this.onKeyRefused?.(error);
    throw error;
  }

  async get<Answer>(path: string): Promise<Answer> {
    return (await this.send(path)).json();
  }

  /** The same with users' numbers as they were written, a 64-bit id included. The API's own stay plain numbers. */
  async getExact<Answer>(path: string): Promise<Answer> {
    const text = await (await this.send(path)).text();
    // A result of the greatest depth is too deep inside its envelope.
    return nestsTooDeep(text) ? JSON.parse(text) : (parseExact(text) as Answer);
  }

  /** The `data` of a list, or of its first page. */
  async list<Item>(path: string): Promise<Item[]> {
    return (await this.get<{ data: Item[] }>(path)).data;
  }

  async write<Answer>(method: 'POST' | 'PATCH' | 'DELETE', path: string, body?: object): Promise<Answer> {
    const headers = { 'Content-Type': 'application/json' };
    return (await this.send(path, body ? { method, headers, body: stringifyExact(body) } : { method })).json();
  }

  post<Answer>(path: string, body: object = {}): Promise<Answer> {
    return this.write('POST', path, body);
  }

  envelope(id: string): Promise<Envelope> {
    return this.getExact(`/v1/tasks/${encodeURIComponent(id)}`);
  }

  /** Undefined for a key without the scope `agent`. */
  async agentTask(id: string): Promise<AgentTask | undefined> {
    return (await this.getExact<{ data: AgentTask }>(`/api/v1/tasks/${id}`).catch(unless(403)))?.data;
  }

  create(request: object): Promise<Envelope & { uploads?: UploadUrls }> {
    return this.post('/v1/tasks', request);
  }

  async uploadUrls(id: string, files: object): Promise<UploadUrls> {
    return (await this.post<{ uploads: UploadUrls }>(`/v1/tasks/${id}/upload-urls`, { files })).uploads;
  }

  process(id: string): Promise<Envelope> {
    return this.post(`/v1/tasks/${id}/process`);
  }

  cancel(id: string): Promise<Envelope> {
    return this.post(`/v1/tasks/${id}/cancel`);
  }
}

/** A file of a task, straight from S3. */
export async function fetchFile({ filename, url }: { filename: string; url: string }): Promise<Blob> {
  const response = await fetch(url, { cache: 'no-store' }).catch(() => {
    throw new Error(`${filename} could not be read from S3. The bucket's CORS rule must allow GET from this page.`);
  });
  if (!response.ok) throw new Error(`${filename} could not be read: S3 answered with status ${response.status}.`);
  return response.blob();
}

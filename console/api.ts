import type { z } from 'zod';
import type { AgentTask } from '../api/agent/schemas';
import type { Download, UploadUrls } from '../api/tasks/files';
import type { ToolDescription } from '../api/tasks/tools';
import type { listSchema, UploadTask } from '../api/upload/schemas';
import type { Credits } from '../api/v1/credit-routes';
import type { deliverySchema } from '../api/v1/schemas';
import type { Envelope } from '../task/envelope-schema';
import { isObject, parseObject, stringifyExact } from '../task/json';
import type { FieldProblem } from '../task/problem';

export type Delivery = z.output<typeof deliverySchema>;
export type TaskList = z.output<typeof listSchema>;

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

async function refusalOf(response: Response): Promise<ApiError> {
  // A proxy's error page is no JSON.
  const body: { detail?: string; error?: { message?: string; details?: { fields?: FieldProblem[] } } } | null =
    await response.json().catch(() => null);
  const message = body?.error?.message ?? body?.detail ?? `The server answered with status ${response.status}.`;
  return new ApiError(message, response.status, body?.error?.details?.fields);
}

/** The public routes that the console uses, called with one key. */
export class Api {
  constructor(
    private readonly key: string,
    private readonly onKeyRefused: (error: ApiError) => void,
  ) {}

  async send(path: string, init: RequestInit & { headers?: Record<string, string> } = {}): Promise<Response> {
    const headers = { ...init.headers, Authorization: `Bearer ${this.key}` };
    const response = await fetch(path, { ...init, headers, cache: 'no-store' }).catch(() => {
      throw new ApiError('Taskyard cannot be reached. Check that it is running, and your connection.');
    });
    if (response.ok) return response;
    const error = await refusalOf(response);
    if (error.status === 401) this.onKeyRefused(error);
    throw error;
  }

  private async get<Answer>(path: string): Promise<Answer> {
    return (await this.send(path)).json();
  }

  async post<Answer>(path: string, body: object = {}): Promise<Answer> {
    const headers = { 'Content-Type': 'application/json' };
    return (await this.send(path, { method: 'POST', headers, body: stringifyExact(body) })).json();
  }

  credits(): Promise<Credits> {
    return this.get('/v1/credits');
  }

  async tools(): Promise<ToolDescription[]> {
    return (await this.get<{ data: ToolDescription[] }>('/v1/tools')).data;
  }

  list(query: URLSearchParams): Promise<TaskList> {
    return this.get(`/tasks?${query}`);
  }

  /** Its input and result have their numbers as they were written, a 64-bit id included. */
  async envelope(id: string): Promise<Envelope> {
    const text = await (await this.send(`/v1/tasks/${id}`)).text();
    const { input, result, metadata } = parseObject(text);
    return { ...JSON.parse(text), input, result, metadata };
  }

  uploadTask(id: string): Promise<UploadTask> {
    return this.get(`/tasks/${id}`);
  }

  /** Undefined for a key without the scope `agent`. */
  async agentTask(uuid: string): Promise<AgentTask | undefined> {
    try {
      const text = await (await this.send(`/api/v1/tasks/${uuid}`)).text();
      const { data } = parseObject(text);
      return { ...JSON.parse(text).data, output: isObject(data) ? data.output : null };
    } catch (error) {
      if (error instanceof ApiError && error.status === 403) return undefined;
      throw error;
    }
  }

  async downloads(id: string): Promise<Download[]> {
    return (await this.get<{ downloads: Download[] }>(`/v1/tasks/${id}/downloads`)).downloads;
  }

  async deliveries(id: string): Promise<Delivery[]> {
    return (await this.get<{ data: Delivery[] }>(`/v1/webhook_deliveries?task_id=${id}&limit=100`)).data;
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

import { eventually } from './eventually';

export interface Reply {
  status: number;
  headers: Headers;
  text: string;
  body: any;
}

type HeaderMap = Record<string, string>;

/** Someone with a key, who calls one API process. */
export class User {
  constructor(
    readonly url: string,
    readonly key: string,
    readonly name = '',
    readonly webhookSecret = '',
    private readonly headers: HeaderMap = {},
  ) {}

  at(url: string) {
    return new User(url, this.key, this.name, this.webhookSecret, this.headers);
  }

  /** The same key, with the header by which an operator acts for an account. */
  as(account: string) {
    return new User(this.url, this.key, account, '', { 'taskyard-account': encodeURIComponent(account) });
  }

  /** Whoever holds a new token of this key. */
  async token(fields: object) {
    return new User(this.url, ok(await this.post('/v1/tokens', fields)).token, this.name);
  }

  /** A string is sent as it is, anything else as JSON. */
  async send(
    method: string,
    path: string,
    body?: unknown,
    headers: HeaderMap = {},
    signal?: AbortSignal,
  ): Promise<Reply> {
    const response = await fetch(this.url + path, {
      method,
      headers: {
        authorization: `Bearer ${this.key}`,
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...this.headers,
        ...headers,
      },
      body: body === undefined || typeof body === 'string' ? body : JSON.stringify(body),
      signal,
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }

  get(path: string, headers?: HeaderMap) {
    return this.send('GET', path, undefined, headers);
  }

  post(path: string, body?: unknown, headers?: HeaderMap) {
    return this.send('POST', path, body, headers);
  }

  /** The envelope of a new task. */
  async create(kind: string, input: unknown = {}, fields: object = {}) {
    return ok(await this.post('/v1/tasks', { kind, input, ...fields }));
  }

  async task(id: string) {
    return ok(await this.get(`/v1/tasks/${id}`));
  }

  /** The envelope once the task is terminal. */
  async ended(id: string) {
    for (;;) {
      const task = ok(await this.get(`/v1/tasks/${id}`, { prefer: 'wait=30' }));
      if (task.completed_at) return task;
    }
  }

  async run(kind: string, input: unknown = {}, fields: object = {}) {
    return this.ended((await this.create(kind, input, fields)).id);
  }

  /** The task's ending. On a busy machine the cancel's own answer may come before it. */
  async cancel(id: string) {
    ok(await this.post(`/v1/tasks/${id}/cancel`));
    return this.ended(id);
  }

  /** The upload API's view of the ended task. On a busy machine its cancel answers 202, before the ending. */
  async cancelByUploadApi(id: string) {
    const reply = await this.post(`/tasks/${id}/cancel`);
    if (reply.status !== 202) return ok(reply);
    await this.ended(id);
    return ok(await this.get(`/tasks/${id}`));
  }

  /** The envelope once the task waits behind a limit. */
  held(id: string, name = 'concurrency') {
    return eventually(async () => {
      const task = await this.task(id);
      if (!task.waiting_for.some((wait: any) => wait.type === 'limit' && wait.name === name))
        throw new Error(`The task is ${task.state}, and waits for ${JSON.stringify(task.waiting_for)}.`);
      return task;
    });
  }

  /** The envelope once the task is in this state. */
  reaches(id: string, state: string) {
    return eventually(async () => {
      const task = await this.task(id);
      if (task.state !== state) throw new Error(`The task is ${task.state}, not ${state}.`);
      return task;
    });
  }

  /** Creates a task and uploads its files, but does not call `process`. `parameters` is a key too. */
  async upload(kind: string, contents: Record<string, string | Uint8Array>, fields: object = {}) {
    const { parameters, ...files } = contents;
    const task = await this.create(
      kind,
      {},
      {
        files: Object.fromEntries(Object.keys(files).map((name) => [name, { filename: `${name}.txt` }])),
        has_parameters: parameters !== undefined,
        ...fields,
      },
    );
    for (const [name, data] of Object.entries(contents)) await put(task.uploads[name], data);
    return task;
  }

  async process(id: string) {
    ok(await this.post(`/v1/tasks/${id}/process`));
    return this.ended(id);
  }

  async balance() {
    return ok(await this.get('/v1/credits')).credits_remaining;
  }
}

/** The body of a reply that must have succeeded. */
export function ok(reply: Reply) {
  if (reply.status >= 300) throw new Error(`Status ${reply.status}: ${reply.text}`);
  return reply.body;
}

export async function put(upload: { url: string; headers: HeaderMap }, data: string | Uint8Array) {
  const response = await fetch(upload.url, { method: 'PUT', headers: upload.headers, body: data as any });
  const text = await response.text();
  if (!response.ok) throw new Error(`The PUT got ${response.status}: ${text}`);
}

/** Sends a request again after a 503, as a client does. For tests whose load can outlast the API's patience. */
export class InsistentUser extends User {
  constructor({ url, key, name, webhookSecret }: User) {
    super(url, key, name, webhookSecret);
  }

  override async send(...request: Parameters<User['send']>) {
    for (let tries = 1; ; tries++) {
      const reply = await super.send(...request);
      if (reply.status !== 503 || tries === 10) return reply;
    }
  }

  /** A `process` that got 503 may have been carried out, and its repeat is then refused. */
  override async process(id: string) {
    const reply = await this.post(`/v1/tasks/${id}/process`);
    if (!reply.text.includes('already being processed')) ok(reply);
    return this.ended(id);
  }
}

import { isIP, type LookupFunction } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { Agent, Dispatcher } from 'undici';
import { bareHost, isAllowedHost, isPublicAddress } from './addresses';
import { ACCEPTED_ENCODINGS, decoded } from './content-encoding';
import { lookUp } from './lookup';

/** The URL may not be fetched, or its answer is not acceptable. Another try would end the same way. */
export class RefusedUrl extends Error {
  override readonly name = 'RefusedUrl';
}

export interface Fetched {
  /** The URL after redirects. */
  url: string;
  status: number;
  contentType: string;
  body: Buffer;
}

interface Opened extends Omit<Fetched, 'body'> {
  /** Decompressed. */
  body: AsyncIterable<Uint8Array>;
  /** Of `body`, where the headers tell it. */
  size?: number;
}

interface Limits {
  timeoutMs: number;
  signal?: AbortSignal;
}

const USER_AGENT = 'Taskyard';
const MOST_REDIRECTS = 5;
const VET_LOOKUP_MS = 1000;

const privateHost = (host: string): RefusedUrl =>
  new RefusedUrl(
    `${host} is a private, loopback or link-local address. The operator can list it in TASKYARD_ALLOW_HOSTS.`,
  );

/** The connection uses the very addresses that were checked, so a name that changes its answer gains nothing. */
const publicLookup: LookupFunction = (host, options, done) => {
  lookUp(host).then(
    (found) => {
      const [first] = found;
      if (!first || !found.every(({ address }) => isPublicAddress(address))) done(privateHost(host), []);
      else if (options.all) done(null, found);
      else done(null, first.address, first.family);
    },
    (error: Error) => done(error, []),
  );
};

/** The one client for URLs that users give: webhooks, files, sites, attachments. */
export class GuardedHttp {
  private agents?: { open: Agent; guarded: Agent };

  constructor(private readonly allowedHosts: readonly string[]) {}

  /** An early answer for the person who gives a URL. A name that does not resolve yet passes: each connection is checked too. */
  async vet(address: string): Promise<void> {
    const url = this.parse(address);
    if (isAllowedHost(url, this.allowedHosts) || isIP(bareHost(url))) return;
    const found = await Promise.race([lookUp(url.hostname).catch(() => []), delay(VET_LOOKUP_MS, [], { ref: false })]);
    if (found.some((entry) => !isPublicAddress(entry.address))) throw privateHost(url.hostname);
  }

  /** The whole answer of `open`. */
  async get(address: string, options: Limits & { maxBytes: number; accept?: string }): Promise<Fetched> {
    const answer = await this.open(address, deadline(options), options.accept);
    const { url, status, contentType } = answer;
    return { url, status, contentType, body: await readBody(answer, options.maxBytes) };
  }

  /** Follows redirects, checking each. Any status is an answer. Its body must be read, or the signal aborted. */
  async open(address: string, signal: AbortSignal, accept = '*/*'): Promise<Opened> {
    const { request } = await import('undici');
    const headers = { 'user-agent': USER_AGENT, accept, 'accept-encoding': ACCEPTED_ENCODINGS };
    const first = this.parse(address);
    for (let url = first, redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const response = await request(url, { headers, signal, dispatcher: await this.agentFor(url) });
      const { statusCode, body } = response;
      const location = response.headers.location;
      // An error must not be thrown before the body has a reader.
      body.on('error', () => undefined);
      if (!location || statusCode < 300 || statusCode >= 400) return opened(url, response);
      body.destroy();
      url = this.parse(String(location), url);
    }
    throw new RefusedUrl(`${first.origin}${first.pathname} redirects more than ${MOST_REDIRECTS} times.`);
  }

  /** Redirects are not followed. */
  async post(
    address: string,
    options: Limits & { headers: Record<string, string>; body: string },
  ): Promise<{ status: number; retryAfter: string | null }> {
    const { fetch } = await import('undici');
    const url = this.parse(address);
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'user-agent': USER_AGENT, ...options.headers },
      body: options.body,
      signal: deadline(options),
      dispatcher: await this.agentFor(url),
      redirect: 'manual',
    }).catch((error: unknown) => {
      // fetch reports every failure as "fetch failed", with the reason as its cause.
      throw error instanceof Error && error.cause instanceof Error ? error.cause : error;
    });
    await response.body?.cancel();
    return { status: response.status, retryAfter: response.headers.get('retry-after') };
  }

  async close(): Promise<void> {
    await Promise.all([this.agents?.open.destroy(), this.agents?.guarded.destroy()]);
  }

  private parse(address: string, base?: URL): URL {
    const url = URL.canParse(address, base?.href) ? new URL(address, base) : undefined;
    if (!url || !['http:', 'https:'].includes(url.protocol)) throw new RefusedUrl('It is not an http or https URL.');
    if (url.username || url.password) throw new RefusedUrl('The URL may not hold a user name or password.');
    const host = bareHost(url);
    const isPrivate = isIP(host) ? !isPublicAddress(host) : /(^|\.)localhost\.?$/.test(host);
    if (isPrivate && !isAllowedHost(url, this.allowedHosts)) throw privateHost(host);
    return url;
  }

  private async agentFor(url: URL): Promise<Agent> {
    const { Agent } = await import('undici');
    this.agents ??= { open: new Agent(), guarded: new Agent({ connect: { lookup: publicLookup } }) };
    return isAllowedHost(url, this.allowedHosts) ? this.agents.open : this.agents.guarded;
  }
}

function opened(url: URL, { statusCode: status, headers, body }: Dispatcher.ResponseData): Opened {
  const length = status === 204 ? 0 : Number(headers['content-length']);
  const plain = length === 0 ? body : decoded(body, headers['content-encoding']?.toString());
  const size = plain === body && length >= 0 ? length : undefined;
  return { url: url.href, status, contentType: String(headers['content-type'] ?? ''), size, body: plain };
}

function deadline({ timeoutMs, signal }: Limits): AbortSignal {
  // Not AbortSignal.timeout: inside AbortSignal.any, Node 20 may collect it before it fires.
  const timeout = new AbortController();
  setTimeout(() => timeout.abort(new Error(`No answer within ${timeoutMs / 1000} s.`)), timeoutMs).unref();
  return signal ? AbortSignal.any([signal, timeout.signal]) : timeout.signal;
}

async function readBody({ url, body }: Opened, maxBytes: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > maxBytes) throw new RefusedUrl(`${url} is larger than the limit of ${maxBytes} bytes.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

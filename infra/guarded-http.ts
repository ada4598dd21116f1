import { isIP, type LookupFunction } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { Agent, Response } from 'undici';
import { bareHost, isAllowedHost, isPublicAddress } from './addresses';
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

interface Limits {
  timeoutMs: number;
  signal?: AbortSignal;
}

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
    const { url, response } = await this.open(address, deadline(options), options.accept);
    const body = await readBody(response, url, options.maxBytes);
    return { url: url.href, status: response.status, contentType: response.headers.get('content-type') ?? '', body };
  }

  /** Follows redirects, checking each. Any status is an answer. Its body must be read, or the signal aborted. */
  async open(address: string, signal: AbortSignal, accept = '*/*'): Promise<{ url: URL; response: Response }> {
    const first = this.parse(address);
    for (let url = first, redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const response = await this.send(url, { headers: { accept }, signal });
      const location = response.headers.get('location');
      if (!location || response.status < 300 || response.status >= 400) return { url, response };
      await response.body?.cancel();
      url = this.parse(location, url);
    }
    throw new RefusedUrl(`${first.origin}${first.pathname} redirects more than ${MOST_REDIRECTS} times.`);
  }

  /** Redirects are not followed. */
  async post(
    address: string,
    options: Limits & { headers: Record<string, string>; body: string },
  ): Promise<{ status: number; retryAfter: string | null }> {
    const { headers, body } = options;
    const response = await this.send(this.parse(address), { method: 'POST', headers, body, signal: deadline(options) });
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

  private async send(
    url: URL,
    request: { method?: string; headers: Record<string, string>; body?: string; signal: AbortSignal },
  ): Promise<Response> {
    const { Agent, fetch } = await import('undici');
    this.agents ??= { open: new Agent(), guarded: new Agent({ connect: { lookup: publicLookup } }) };
    const dispatcher = isAllowedHost(url, this.allowedHosts) ? this.agents.open : this.agents.guarded;
    try {
      const headers = { 'user-agent': 'Taskyard', ...request.headers };
      return await fetch(url, { ...request, headers, dispatcher, redirect: 'manual' });
    } catch (error) {
      // fetch reports every failure as "fetch failed", with the reason as its cause.
      throw error instanceof Error && error.cause instanceof Error ? error.cause : error;
    }
  }
}

function deadline({ timeoutMs, signal }: Limits): AbortSignal {
  // Not AbortSignal.timeout: inside AbortSignal.any, Node 20 may collect it before it fires.
  const timeout = new AbortController();
  setTimeout(() => timeout.abort(new Error(`No answer within ${timeoutMs / 1000} s.`)), timeoutMs).unref();
  return signal ? AbortSignal.any([signal, timeout.signal]) : timeout.signal;
}

/** Counts the bytes after decompression. */
async function readBody(response: Response, url: URL, maxBytes: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > maxBytes) throw new RefusedUrl(`${url.href} is larger than the limit of ${maxBytes} bytes.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import type { AddressInfo } from 'node:net';

/** Passes requests on to a real server, but breaks, refuses or holds the chosen ones. */
export class LossyLink {
  url = '';
  /** Each breaks the next answer to a request that it matches, as `METHOD path`, and is then removed. */
  readonly losses: RegExp[] = [];
  /** Those that match get this status and error code, as S3 gives them, and never reach the server. */
  readonly refusals = new Map<RegExp, [status: number, code: string]>();
  /** Answers to requests that match stop before their body, and wait here to be let go. */
  hold?: RegExp;
  readonly held: (() => void)[] = [];

  private readonly server = createServer((request, response) => {
    const { method, headers, url } = request;
    const [, refusal] = [...this.refusals].find(([pattern]) => pattern.test(`${method} ${url}`)) ?? [];
    if (refusal) return void response.writeHead(refusal[0]).end(`<Error><Code>${refusal[1]}</Code></Error>`);
    const loss = this.losses.findIndex((pattern) => pattern.test(`${method} ${url}`));
    if (loss >= 0) this.losses.splice(loss, 1);
    const onward = forward(this.target + url, { method, headers }, (answer) => {
      response.writeHead(answer.statusCode!, answer.headers);
      if (this.hold?.test(`${method} ${url}`))
        return (response.flushHeaders(), void this.held.push(() => answer.pipe(response)));
      if (loss < 0) return void answer.pipe(response);
      answer.once('data', (chunk) => response.write(chunk.subarray(0, -1), () => response.destroy()));
    });
    response.on('close', () => response.writableFinished || onward.destroy());
    request.pipe(onward).on('error', () => response.destroy());
  });

  constructor(private readonly target: string) {}

  async start() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  stop() {
    this.server.closeAllConnections();
    this.server.close();
  }
}

import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

/** Carries TCP connections to one server on loopback, until it is cut. Neither end is told of a cut. */
export class Cable {
  /** Where it listens, as `host:port`. */
  address = '';
  /** Changes what the server sends. */
  edit = (chunk: Buffer) => chunk;

  private readonly sockets = new Set<Socket>();
  /** While it is cut: what each end has done meanwhile, in order. */
  private held?: (() => void)[];

  private readonly server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: Number(this.target.split(':')[1]), host: '127.0.0.1', noDelay: true });
    this.carry(near, far, (chunk) => chunk);
    this.carry(far, near, (chunk) => this.edit(chunk));
  });

  constructor(readonly target: string) {}

  async start() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.address = `127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  cut() {
    this.held ??= [];
  }

  /** What was sent meanwhile arrives late, or else is lost with its connections. */
  mend(fate: 'late' | 'lost') {
    const { held = [] } = this;
    this.held = undefined;
    if (fate === 'late') for (const deed of held) deed();
    else for (const socket of this.sockets) socket.destroy();
  }

  stop() {
    this.mend('lost');
    this.server.close();
  }

  private carry(from: Socket, to: Socket, edit: (chunk: Buffer) => Buffer) {
    const pass = (deed: () => void) => (this.held ? this.held.push(deed) : deed());
    this.sockets.add(from);
    from.on('data', (chunk: Buffer) => pass(() => to.write(edit(chunk))));
    from.on('error', () => undefined);
    from.on('close', () => (this.sockets.delete(from), pass(() => to.destroySoon())));
  }
}

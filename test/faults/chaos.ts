import { setTimeout as delay } from 'node:timers/promises';
import type { Deployment } from '../support/deployment';
import type { User } from '../support/user';
import { SERVERS, type Fault, type Server } from './faults';

export type Strike = Pick<Fault, 'target' | 'how'> & { pid?: number; from: number; to: number };

/** Strikes one deployment with faults, one at a time, and looks at what callers get meanwhile. */
export class Chaos {
  readonly done: Strike[] = [];
  readonly complaints = new Set<string>();
  slowest503 = 0;

  constructor(
    private readonly yard: Deployment,
    private readonly random: () => number,
    /** A user with a task whose report is in S3. */
    private readonly probe: { user: User; taskId: string },
  ) {}

  /** Goes through the faults in random orders, at least once, until `isOver`. Each follows a calm of up to twice `calmMs`. */
  async run(faults: Fault[], isOver: () => boolean, calmMs = 2000) {
    do {
      for (const { fault } of faults
        .map((one) => ({ fault: one, place: this.random() }))
        .sort((a, b) => a.place - b.place)) {
        if (isOver() && this.done.length >= faults.length) return;
        await delay(calmMs * (1 + this.random()));
        await this.strike(fault);
      }
    } while (faults.length > 0);
  }

  /** Complains of each API or worker that has ended without being killed. */
  noteExits() {
    for (const { name, child, log } of this.yard.roles)
      if (child.exitCode !== null || child.signalCode !== null)
        this.complaints.add(
          `outages: the ${name} exited by itself with ${child.signalCode ?? child.exitCode}, after ${log.slice(-2000)}`,
        );
  }

  private async strike({ target, how, strike }: Fault) {
    const { yard, random } = this;
    // The restart after a kill would hide them.
    this.noteExits();
    const from = Date.now();
    const pid = (await strike({ yard, random, look: () => this.look(target, how) })) ?? undefined;
    this.done.push({ target, how, pid, from, to: Date.now() });
  }

  private async look(target: string, how: string) {
    const name = SERVERS[target as Server];
    if (!name) return;
    const { user, taskId } = this.probe;
    const began = Date.now();
    const needy = target === 's3' ? user.get(`/v1/tasks/${taskId}/report`) : user.post('/v1/tasks', { kind: 'empty' });
    // The first answer may share a look that began before the fault.
    const readiness = user.get('/readyz').then(() => user.get('/readyz'));
    const [refused, ready, read] = await Promise.all([needy, readiness, user.get(`/v1/tasks/${taskId}`)]);
    this.slowest503 = Math.max(this.slowest503, Date.now() - began);
    if (refused.status !== 503 || !refused.text.includes(name))
      this.complaints.add(
        `outages: without ${name} (${how}), a request got ${refused.status} ${refused.text.slice(0, 200)}`,
      );
    if (!ready.body.down.includes(target))
      this.complaints.add(`outages: without ${name} (${how}), /readyz said ${ready.text}`);
    // A primary serves reads until it notices that it has lost its majority.
    if (read.status !== (target === 'mongodb' && how !== 'lose the majority' ? 503 : 200))
      this.complaints.add(`promise 2: without ${name} (${how}), a read got ${read.status}`);
  }
}

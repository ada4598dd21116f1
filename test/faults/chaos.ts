import { setTimeout as delay } from 'node:timers/promises';
import type { Deployment } from '../support/deployment';
import type { OwnServers } from '../support/own-servers';
import type { User } from '../support/user';
import { LEASE_SECONDS } from './scenarios';

const TARGETS = ['api', 'worker', 'temporal', 'mongodb', 's3'] as const;
const NAMES: Record<string, string> = { temporal: 'Temporal', mongodb: 'MongoDB', s3: 'S3' };
export const FAULTS = TARGETS.flatMap((target) => (['kill', 'freeze'] as const).map((how) => ({ target, how })));
export type Fault = (typeof FAULTS)[number];
export type Strike = Fault & { pid: number; from: number; to: number };

/** Kills and freezes the processes of one deployment, one at a time, and looks at what callers get meanwhile. */
export class Chaos {
  readonly done: Strike[] = [];
  readonly complaints = new Set<string>();
  slowest503 = 0;

  constructor(
    private readonly yard: Deployment,
    private readonly servers: OwnServers,
    private readonly random: () => number,
    /** A user with a task whose report is in S3. */
    private readonly probe: { user: User; taskId: string },
  ) {}

  /** Goes through the faults in random orders, at least once, until `isOver`. */
  async run(faults: Fault[], isOver: () => boolean) {
    do {
      for (const { fault } of faults
        .map((one) => ({ fault: one, place: this.random() }))
        .sort((a, b) => a.place - b.place)) {
        if (isOver() && this.done.length >= faults.length) return;
        await delay(2000 + this.random() * 2000);
        const from = Date.now();
        const pid = await this.strike(fault);
        this.done.push({ ...fault, pid, from, to: Date.now() });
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

  /** Gives the id that the victim's process had. */
  private async strike({ target, how }: Fault) {
    // The restart after a kill would hide them.
    this.noteExits();
    const roles = this.yard.roles.filter((role) => role.name === target);
    const victim = roles[Math.floor(this.random() * roles.length)] ?? this.servers.named(target);
    const pid = victim.child!.pid!;
    if (how === 'kill') {
      await victim.stop('SIGKILL');
      await this.look(target);
      await victim.start();
    } else {
      victim.child!.kill('SIGSTOP');
      await Promise.all([delay((LEASE_SECONDS + 1.5) * 1000), this.look(target)]).finally(() =>
        victim.child!.kill('SIGCONT'),
      );
    }
    return pid;
  }

  private async look(target: string) {
    const name = NAMES[target];
    if (!name) return;
    const { user, taskId } = this.probe;
    const began = Date.now();
    const needy =
      target === 'temporal' ? user.post('/v1/tasks', { kind: 'empty' }) : user.get(`/v1/tasks/${taskId}/report`);
    // The first answer may share a look that began before the fault.
    const readiness = user.get('/readyz').then(() => user.get('/readyz'));
    const [refused, ready, read] = await Promise.all([needy, readiness, user.get(`/v1/tasks/${taskId}`)]);
    this.slowest503 = Math.max(this.slowest503, Date.now() - began);
    if (refused.status !== 503 || !refused.text.includes(name))
      this.complaints.add(`outages: without ${name}, a request got ${refused.status} ${refused.text.slice(0, 200)}`);
    if (!ready.body.down.includes(target)) this.complaints.add(`outages: without ${name}, /readyz said ${ready.text}`);
    if (target !== 'mongodb' && read.status !== 200)
      this.complaints.add(`promise 2: without ${name}, a read got ${read.status}`);
  }
}

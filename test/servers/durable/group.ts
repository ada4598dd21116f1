import { randomUUID } from 'node:crypto';
import { yard, type Caller } from './yard';

/** Tasks of the limited tools that share a key, and so a limit and a journal. */
export class Group {
  readonly key = randomUUID();

  constructor(
    private readonly user: Caller,
    private readonly kind = 'single',
  ) {}

  get journal() {
    return yard.journal(this.key);
  }

  get starts() {
    return this.journal.flatMap((line) => (line.startsWith('start ') ? line.slice(6) : []));
  }

  async add(name: string, input: object = {}, fields: object = {}, user = this.user): Promise<string> {
    return (await user.create(this.kind, { key: this.key, name, ...input }, fields)).id;
  }

  /** A task that runs until `release`. */
  async running(name: string, input: object = {}, fields: object = {}, user = this.user) {
    const id = await this.add(name, { stays: true, ...input }, fields, user);
    await this.started(name);
    return id;
  }

  /** A task that waits behind a limit. */
  async waiting(name: string, input: object = {}, fields: object = {}, user = this.user, limit?: string) {
    return (await user.held(await this.add(name, input, fields, user), limit)).id;
  }

  started(name: string) {
    return yard.noted(this.key, `start ${name}`);
  }

  release(...names: string[]) {
    for (const name of names) yard.open(`${this.key}-${name}`);
  }

  /** The most that ran at one time. */
  get peak() {
    let running = 0;
    const steps: Record<string, number> = { start: 1, end: -1 };
    return Math.max(...this.journal.map((line) => (running += steps[line.split(' ')[0]!] ?? 0)));
  }
}

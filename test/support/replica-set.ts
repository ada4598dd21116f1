import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import mongoose from 'mongoose';
import { Home } from '../../cli/local/home';
import { Ports } from '../../cli/local/ports';
import { LocalServer } from '../../cli/local/server';
import { eventually } from './eventually';

/** Three MongoDB members on loopback. The last may be an arbiter. */
export class ReplicaSet {
  readonly members: LocalServer[] = [];
  readonly hosts: string[] = [];
  private readonly ports = new Ports();
  private home!: Home;

  /** `options` go into the URI. */
  uri(...options: string[]) {
    return `mongodb://${this.hosts.join()}/taskyard?${['replicaSet=rs', ...options].join('&')}`;
  }

  /** `settings` are those of the replica set. */
  async start({ arbiter = false, settings = {} } = {}) {
    this.home = await Home.take(mkdtempSync(path.join(os.tmpdir(), 'taskyard-replicas-')));
    process.once('exit', () => this.members.forEach((member) => member.child?.kill('SIGKILL')));
    for (const index of [0, 1, 2]) {
      const [port, name] = [await this.ports.take(), `member-${index}`];
      mkdirSync(this.home.path(name));
      this.hosts.push(`127.0.0.1:${port}`);
      const args = `--bind_ip 127.0.0.1 --port ${port} --replSet rs --nounixsocket --quiet --wiredTigerCacheSizeGB 0.25 --oplogSize 64`;
      const recipe = {
        name,
        program: await this.home.program('mongod'),
        args: [...args.split(' '), '--dbpath', this.home.path(name)],
        settings: {},
        stopWith: 'SIGKILL' as const,
        probe: () => this.command(index, { hello: 1 }),
      };
      this.members.push(new LocalServer(recipe, this.home));
    }
    await Promise.all(this.members.map((member) => member.start()));
    const members = this.hosts.map((host, _id) => ({ _id, host, arbiterOnly: arbiter && _id === 2 }));
    await this.command(0, { replSetInitiate: { _id: 'rs', members, settings } });
    await eventually(async () => (await this.command(1, { hello: 1 })).secondary);
    await this.elect(0);
    return this;
  }

  /** Makes this member the primary, without the wait for an election. */
  elect(index: number) {
    return eventually(
      async () =>
        (await this.command(index, { hello: 1 })).isWritablePrimary ||
        void (await this.command(index, { replSetStepUp: 1 })),
    );
  }

  /** The primary, once there is one. */
  primary() {
    const claim = async (member: LocalServer, index: number) =>
      (await this.command(index, { hello: 1 })).isWritablePrimary ? member : Promise.reject(new Error('No primary.'));
    return eventually(() => Promise.any(this.members.map(claim)), 120_000);
  }

  async command(index: number, command: object) {
    const client = await mongoose.mongo.MongoClient.connect(`mongodb://${this.hosts[index]}`, {
      directConnection: true,
      serverSelectionTimeoutMS: 500,
      socketTimeoutMS: 10_000,
    });
    return client
      .db('admin')
      .command(command)
      .finally(() => client.close());
  }

  async stop() {
    await Promise.all(this.members.map((member) => member.stop()));
    this.ports.release();
    this.home.release();
    rmSync(this.home.folder, { recursive: true, force: true });
  }
}

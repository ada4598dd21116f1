import { readSettings } from '../../infra/settings';
import type { Environment } from '../../infra/environment';
import { ObjectStore } from '../../store/objects';
import { Home } from './home';
import { Ports } from './ports';
import { mongoRecipe, seaweedRecipe, temporalRecipe, type PortFor } from './recipes';
import { LocalServer } from './server';

const DEFAULT_BUCKET = 'taskyard';

/** Temporal, MongoDB and S3 on loopback, as far as the settings do not name others. */
export class LocalServers {
  readonly servers: LocalServer[] = [];
  /** What to add to the environment to use them. */
  readonly settings: Environment = {};
  private readonly ports = new Ports();
  private stopped = false;

  private constructor(readonly home: Home) {}

  static async take(folder: string): Promise<LocalServers> {
    return new LocalServers(await Home.take(folder));
  }

  readonly portFor: PortFor = async (name, usual, offsets) => {
    const { ports } = this.home.state;
    return (ports[name] = await this.ports.take(usual ?? ports[name], offsets));
  };

  /** With `anyPorts`, the usual ports stay free for others. */
  async start(environment: Environment, { anyPorts = false } = {}): Promise<void> {
    const { home } = this;
    const portFor: PortFor = (name, usual, offsets) => this.portFor(name, anyPorts ? undefined : usual, offsets);
    const bucket = environment.S3_BUCKET || DEFAULT_BUCKET;
    const recipes = [
      !environment.TEMPORAL_ADDRESS && (await temporalRecipe(home, portFor)),
      !environment.MONGODB_URI && (await mongoRecipe(home, portFor)),
      !environment.S3_ENDPOINT && (await seaweedRecipe(home, portFor, bucket)),
    ].filter((recipe) => recipe !== false);
    home.save();
    if (this.stopped) throw new Error('Stopped while starting.');

    Object.assign(this.settings, { S3_BUCKET: bucket }, ...recipes.map((recipe) => recipe.settings));
    this.servers.push(...recipes.map((recipe) => new LocalServer(recipe, home)));
    await Promise.all(this.servers.map((server) => server.start()));

    const objects = new ObjectStore(readSettings({ ...environment, ...this.settings }));
    await objects.createBucketIfMissing().finally(() => objects.close());
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await Promise.all(this.servers.map((server) => server.stop()));
    this.ports.release();
    this.home.release();
  }
}

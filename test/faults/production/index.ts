import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Home } from '../../../cli/local/home';
import { Ports } from '../../../cli/local/ports';
import type { LocalServer } from '../../../cli/local/server';
import { Cable } from '../../support/cable';
import { startOwnServers } from '../../support/own-servers';
import { ReplicaSet } from '../../support/replica-set';
import { killAndFreeze, PROCESS_FAULTS, type Shape } from '../faults';
import { cuts, databaseFaults, replicaSetFaults } from './faults';
import { newPostgres } from './postgres';
import { NAMESPACE, startTemporal } from './temporal';

/** Temporal's real server on PostgreSQL, three MongoDB members, and S3. One worker reaches them through cables. */
export async function startProduction(): Promise<Shape> {
  const home = await Home.take(mkdtempSync(path.join(os.tmpdir(), 'taskyard-production-')));
  const ports = new Ports();
  const postgresPort = await ports.take();
  const postgres = newPostgres(home, postgresPort);
  process.once('exit', () => postgres.child?.kill('SIGQUIT'));
  await postgres.start();
  const temporal = await startTemporal(home, ports, postgresPort);
  const set = await new ReplicaSet().start();
  const local = await startOwnServers({ ...temporal.recipe.settings, MONGODB_URI: set.uri() } as Record<
    string,
    string
  >);

  const settings = local.settings as Record<string, string>;
  const cables = {
    temporal: await cablesTo([settings.TEMPORAL_ADDRESS!]),
    mongodb: await cablesTo(set.hosts),
    s3: await cablesTo([new URL(settings.S3_ENDPOINT!).host]),
  };
  const all = Object.values(cables).flat();
  const rewired = (text: string) => all.reduce((done, { target, address }) => done.replaceAll(target, address), text);
  // A member tells the driver where all members are. Both ports have five digits, so the message keeps its length.
  for (const cable of cables.mongodb)
    cable.edit = (chunk) =>
      chunk.includes('setName') ? Buffer.from(rewired(chunk.toString('latin1')), 'latin1') : chunk;

  const named = (server: LocalServer) => () => server;
  return {
    servers: settings,
    settings: { TEMPORAL_NAMESPACE: NAMESPACE },
    ofSecondWorker: (env) =>
      Object.fromEntries(['TEMPORAL_ADDRESS', 'MONGODB_URI', 'S3_ENDPOINT'].map((name) => [name, rewired(env[name]!)])),
    faults: [
      ...PROCESS_FAULTS,
      ...killAndFreeze('temporal', named(temporal)),
      ...killAndFreeze('s3', named(local.named('s3'))),
      ...replicaSetFaults(set),
      ...databaseFaults(postgres),
      ...cuts(cables),
    ],
    async stop() {
      for (const cable of all) cable.stop();
      await Promise.all([local.stop(), set.stop(), temporal.stop()]);
      await postgres.stop('SIGQUIT');
      ports.release();
      rmSync(home.folder, { recursive: true, force: true });
    },
  };
}

const cablesTo = (targets: string[]) => Promise.all(targets.map((target) => new Cable(target).start()));

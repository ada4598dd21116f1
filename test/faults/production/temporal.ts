import { renameSync } from 'node:fs';
import path from 'node:path';
import { Connection } from '@temporalio/client';
import type { Home } from '../../../cli/local/home';
import type { Ports } from '../../../cli/local/ports';
import { LocalServer } from '../../../cli/local/server';
import { cached, must } from '../../support/cached';
import { compose } from '../../support/compose';
import { ROOT } from '../../support/role';

const VERSION = compose.services.temporal.image.split(':')[1];
/** The one that `deploy/temporal-config.yaml` names. */
export const NAMESPACE = 'default';

/** The server and its schema tool, under the names that they have in Temporal's images. */
function built() {
  return cached(`temporal-server-${VERSION}`, (GOBIN) => {
    console.log(`Building Temporal ${VERSION} with Go, which takes some minutes…`);
    const packages = ['server', 'tools/sql'].map((name) => `go.temporal.io/server/cmd/${name}@v${VERSION}`);
    must('go', ['install', ...packages], { env: { ...process.env, GOBIN } });
    renameSync(path.join(GOBIN, 'server'), path.join(GOBIN, 'temporal-server'));
    renameSync(path.join(GOBIN, 'sql'), path.join(GOBIN, 'temporal-sql-tool'));
  });
}

/** Starts Temporal's real server as `docker-compose.yml` does: the schema's script, the server, the namespace's script. */
export async function startTemporal(home: Home, ports: Ports, postgresPort: number) {
  const programs = await built();
  const PATH = [programs, path.dirname(await home.program('temporal')), process.env.PATH].join(path.delimiter);
  function runService(name: string, own: object) {
    const { entrypoint, environment } = compose.services[name];
    must(entrypoint[0], [path.join(ROOT, entrypoint[1])], { env: { PATH, HOME: home.folder, ...environment, ...own } });
  }
  // The second time is that of a later `docker compose up`.
  for (let time = 1; time <= 2; time++)
    runService('temporal-schema', { SQL_HOST: '127.0.0.1', SQL_PORT: `${postgresPort}` });

  const { environment } = compose.services.temporal;
  const env = {
    ...environment,
    POSTGRES_SEEDS: '127.0.0.1',
    DB_PORT: `${postgresPort}`,
    BIND_ON_IP: '127.0.0.1',
    DYNAMIC_CONFIG_FILE_PATH: path.join(ROOT, environment.DYNAMIC_CONFIG_FILE_PATH),
    FRONTEND_HTTP_PORT: `${await ports.take()}`,
  };
  for (const service of ['FRONTEND', 'HISTORY', 'MATCHING', 'WORKER'])
    for (const use of ['GRPC', 'MEMBERSHIP']) env[`${service}_${use}_PORT`] = `${await ports.take()}`;
  const address = `127.0.0.1:${env.FRONTEND_GRPC_PORT}`;
  const settings = { TEMPORAL_ADDRESS: address, TEMPORAL_TLS: 'false' };
  const probe = async () => (await Connection.connect({ address, connectTimeout: '1s' })).close();
  const program = path.join(programs, 'temporal-server');
  const server = new LocalServer(
    { name: 'temporal', program, args: ['start'], env, settings, stopWith: 'SIGKILL', probe },
    home,
  );
  process.once('exit', () => server.child?.kill('SIGKILL'));
  await server.start();
  runService('temporal-namespace', { TEMPORAL_ADDRESS: address });
  return server;
}

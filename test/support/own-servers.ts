import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { LocalServers } from '../../cli/local/servers';

/** A set of local servers in a temporary folder, which also ends when this process does. Those that `given` names are not started. */
export async function startOwnServers(given: Record<string, string> = {}) {
  const servers = await LocalServers.take(mkdtempSync(path.join(os.tmpdir(), 'taskyard-servers-')));
  process.once('exit', () => servers.servers.forEach((server) => server.child?.kill('SIGKILL')));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(130));
  await servers.start(given, { anyPorts: true });
  return {
    settings: { ...given, ...servers.settings },
    folder: servers.home.folder,
    named: (name: string) => servers.servers.find((server) => server.recipe.name === name)!,
    async stop() {
      await servers.stop();
      rmSync(servers.home.folder, { recursive: true, force: true });
    },
  };
}

export type OwnServers = Awaited<ReturnType<typeof startOwnServers>>;

import { Deployment } from './deployment';
import { startOwnServers, type OwnServers } from './own-servers';

/** For a script: servers of its own, and a deployment that the work starts on them. Both are stopped afterwards. */
export async function withOwnYard(work: (yard: Deployment, servers: OwnServers) => Promise<void>) {
  const servers = await startOwnServers();
  const yard = new Deployment();
  process.once('exit', () => yard.roles.forEach((role) => role.child.kill('SIGKILL')));
  try {
    await work(yard, servers);
  } finally {
    await yard.stop();
    await servers.stop();
  }
}

/** Ends the process when the script is over, with the code that it gives, or with 1 if it throws. */
export function exitAfter(script: Promise<any>) {
  script.then(
    (code) => process.exit(code),
    (error) => (console.error(error), process.exit(1)),
  );
}

import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    // It runs, as another user.
    return error instanceof Error && 'code' in error && error.code === 'EPERM';
  }
}

/** When a process began, which tells it from a later one with the same id. Undefined once it has ended. */
export function birthOf(pid: number): string | undefined {
  if (process.platform !== 'linux') {
    return spawnSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8' }).stdout?.trim() || undefined;
  }
  const stat = statOf(pid);
  if (!stat || stat.state === 'Z') return undefined;
  return `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${stat.startTicks}`;
}

/** Kills a process that leads a group, with that group. On Linux, descendants that have left the group go too. */
export function killWithChildren(pid: number): void {
  for (const target of [...descendantsOf(pid), -pid, pid]) kill(target);
}

/** For what is left of a group whose leader has ended. */
export function killGroup(leader: number): void {
  kill(-leader);
}

function descendantsOf(pid: number): number[] {
  if (process.platform !== 'linux') return [];
  const all = readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) && statOf(Number(name))) || []);
  const family = new Set([pid]);
  for (const member of family) for (const one of all) if (one.parent === member) family.add(one.pid);
  return [...family].slice(1);
}

function kill(target: number): void {
  try {
    process.kill(target, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

function statOf(pid: number): { pid: number; parent: number; state?: string; startTicks?: string } | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { pid, parent: Number(fields[1]), state: fields[0], startTicks: fields[19] };
  } catch {
    return undefined;
  }
}

import type { ChildProcess } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import type { Deployment } from '../support/deployment';
import { startOwnServers } from '../support/own-servers';
import { LEASE_SECONDS } from './scenarios';

export const SERVERS = { temporal: 'Temporal', mongodb: 'MongoDB', s3: 'S3' };
export type Server = keyof typeof SERVERS;
type Settings = Record<string, string | undefined>;

/** Longer than a lease, and than the timeout of heartbeats. */
export const OUTAGE_MS = (LEASE_SECONDS + 1.5) * 1000;

export interface Stage {
  yard: Deployment;
  random(): number;
  /** Checks what callers get while the fault's target is a server that is down. */
  look(): Promise<void>;
}

export interface Fault {
  /** What it takes away, from everyone or from one worker. */
  target: Server | 'api' | 'worker' | 'runner' | 'nothing';
  how: string;
  /** Breaks it and mends it. Gives the id of the process that bore it, if only one did. */
  strike(stage: Stage): Promise<number | undefined> | Promise<void>;
}

/** The servers that a trial runs on, and the faults that can strike there. */
export interface Shape {
  servers: Settings;
  /** For every API process and worker. */
  settings?: Settings;
  ofSecondWorker?(ofFirst: Settings): Settings;
  faults: Fault[];
  stop(): Promise<void>;
}

interface Victim {
  child?: ChildProcess;
  start(): Promise<unknown>;
  stop(signal: NodeJS.Signals): Promise<unknown>;
}

export function killAndFreeze(target: Fault['target'], choose: (stage: Stage) => Victim): Fault[] {
  async function kill(stage: Stage) {
    const victim = choose(stage);
    const { pid } = victim.child!;
    await victim.stop('SIGKILL');
    await stage.look();
    await victim.start();
    return pid;
  }
  async function freeze(stage: Stage) {
    const child = choose(stage).child!;
    child.kill('SIGSTOP');
    await Promise.all([delay(OUTAGE_MS), stage.look()]).finally(() => child.kill('SIGCONT'));
    return child.pid;
  }
  return [
    { target, how: 'kill', strike: kill },
    { target, how: 'freeze', strike: freeze },
  ];
}

function anyRole(name: string, { yard, random }: Stage) {
  const roles = yard.roles.filter((role) => role.name === name);
  return roles[Math.floor(random() * roles.length)]!;
}

async function killRunners(stage: Stage) {
  for (const pid of anyRole('worker', stage).runners()) {
    try {
      process.kill(pid, 'SIGKILL');
    } catch {
      // Its tool has crashed it meanwhile.
    }
  }
}

export const PROCESS_FAULTS: Fault[] = [
  ...killAndFreeze('api', (stage) => anyRole('api', stage)),
  ...killAndFreeze('worker', (stage) => anyRole('worker', stage)),
  { target: 'runner', how: 'kill', strike: killRunners },
];

/** The servers of `taskyard dev`. */
export async function startLocal(): Promise<Shape> {
  const { settings, named, stop } = await startOwnServers();
  const ofServers = (Object.keys(SERVERS) as Server[]).flatMap((name) => killAndFreeze(name, () => named(name)));
  return { servers: settings, faults: [...PROCESS_FAULTS, ...ofServers], stop };
}

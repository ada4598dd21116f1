import { randomBytes } from 'node:crypto';
import { linkSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { z } from 'zod';
import { localFile, readJsonFile, writeJsonFile } from '../../infra/local-home';
import { birthOf } from '../../infra/processes';
import { newKey } from '../../store/keys';
import { HomeTaken } from '../exit';
import type { Program } from './downloads';
import { findProgram, isExecutable } from './programs';

const random = (): string => randomBytes(24).toString('hex');

/** What stays the same over restarts. */
const stateSchema = z.object({
  api_key: z.string().default(newKey),
  secrets_key: z.string().default(random),
  s3_secret: z.string().default(random),
  /** Data that one version of a server wrote may not open in another. */
  programs: z.record(z.string(), z.string()).default({}),
  ports: z.record(z.string(), z.int()).default({}),
});

const processSchema = z.object({ pid: z.int(), birth: z.string().optional() });

/** The folder of one set of local servers. One process at a time has it. */
export class Home {
  readonly state: z.output<typeof stateSchema>;

  private constructor(readonly folder: string) {
    this.state = readJsonFile(this.path('state.json'), stateSchema) ?? stateSchema.parse({});
    this.save();
  }

  /** Also ends the servers that a killed start left running. */
  static async take(folder: string): Promise<Home> {
    for (const part of ['pids', 'logs']) mkdirSync(path.join(folder, part), { recursive: true, mode: 0o700 });
    writeFileSync(path.join(folder, '.gitignore'), '*\n');
    lock(path.join(folder, 'lock.json'), folder);
    rmSync(localFile(folder), { force: true });
    await Promise.all(
      readdirSync(path.join(folder, 'pids')).map((name) => endLeftover(path.join(folder, 'pids', name))),
    );
    return new Home(folder);
  }

  path(...parts: string[]): string {
    return path.join(this.folder, ...parts);
  }

  save(): void {
    writeJsonFile(this.path('state.json'), this.state);
  }

  /** The one that made this home's data, as long as it is there. */
  async program(name: Program): Promise<string> {
    const known = this.state.programs[name];
    return (this.state.programs[name] = known && isExecutable(known) ? known : await findProgram(name));
  }

  noteProcess(name: string, pid: number): void {
    writeJsonFile(this.path('pids', `${name}.json`), { pid, birth: birthOf(pid) });
  }

  release(): void {
    rmSync(localFile(this.folder), { force: true });
    rmSync(this.path('lock.json'), { force: true });
  }
}

function runningProcess(file: string): number | undefined {
  const noted = readJsonFile(file, processSchema);
  return noted?.birth && birthOf(noted.pid) === noted.birth ? noted.pid : undefined;
}

function lock(file: string, folder: string): void {
  const holder = runningProcess(file);
  if (holder)
    throw new HomeTaken(
      `Taskyard already runs in ${folder}, as process ${holder}. Stop it, or set TASKYARD_HOME to another folder.`,
    );
  if (readJsonFile(file, processSchema)) rmSync(file, { force: true });
  const draft = `${file}.${process.pid}`;
  writeJsonFile(draft, { pid: process.pid, birth: birthOf(process.pid) });
  try {
    linkSync(draft, file);
  } catch {
    throw new HomeTaken(`Another Taskyard is starting in ${folder}.`);
  } finally {
    rmSync(draft);
  }
}

async function endLeftover(file: string): Promise<void> {
  const pid = file.endsWith('.json') ? runningProcess(file) : undefined;
  if (pid) process.kill(pid, 'SIGKILL');
  while (pid && runningProcess(file)) await delay(20);
  rmSync(file);
}

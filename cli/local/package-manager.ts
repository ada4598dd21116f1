import { spawn } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';

export type OnProgress = (bytes: number, total?: number) => void;

/** A package manager's failure, with all that it printed. */
export class FetchFailure extends Error {
  constructor(
    message: string,
    readonly log: string,
  ) {
    super(message);
  }
}

export interface Fetching {
  env: Record<string, string>;
  /** Where its archives grow. Without a terminal, neither micromamba nor pip tells how far it is. */
  folder: string;
  /** Finds the size of the whole in its output: a number, and a unit. */
  total: RegExp;
}

const LOOK_MS = 200;
const UNITS: Record<string, number> = { B: 1, kB: 1e3, MB: 1e6, GB: 1e9 };

/** Runs micromamba or pip, and keeps what it prints for the case that it fails. */
export function runFetching(
  command: string,
  args: string[],
  { env, folder, total }: Fetching,
  onProgress: OnProgress,
): Promise<void> {
  // Before the start, or a quick download would count as something that was there already.
  const before = archiveBytes(folder);
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (log += text));
  const looking = setInterval(() => {
    const [, number, unit = ''] = total.exec(log) ?? [];
    onProgress(Math.max(0, archiveBytes(folder) - before), Number(number) * (UNITS[unit] ?? 0) || undefined);
  }, LOOK_MS);
  return new Promise<void>((resolve, reject) =>
    child
      .on('error', reject)
      .on('close', (code, signal) =>
        code === 0 ? resolve() : reject(new FetchFailure(`${command} ended with ${code ?? signal}`, log)),
      ),
  ).finally(() => clearInterval(looking));
}

/** Of the archives below a folder. It does not look into an unpacked conda package, which has an `info`. */
function archiveBytes(folder: string): number {
  try {
    const entries = readdirSync(folder, { withFileTypes: true });
    if (entries.some(({ name }) => name === 'info')) return 0;
    return entries.reduce((sum, entry) => {
      const file = path.join(folder, entry.name);
      if (entry.isDirectory()) return sum + archiveBytes(file);
      return sum + (/\.(conda|tar\.bz2|whl)$/.test(file) ? statSync(file).size : 0);
    }, 0);
  } catch {
    // The package manager makes and removes folders as it goes.
    return 0;
  }
}

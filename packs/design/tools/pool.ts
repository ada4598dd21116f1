import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { builtFile } from '../../platform';

/** With two, a long export does not hold up every design. */
export const THREADS = Math.min(4, Math.max(2, availableParallelism()));
const IDLE_MS = 10 * 60_000;

export function newPool(): Piscina {
  return new Piscina({
    filename: builtFile('packs/design/tools/jobs.js'),
    minThreads: 0,
    maxThreads: THREADS,
    idleTimeout: IDLE_MS,
    resourceLimits: { maxOldGenerationSizeMb: 1024 },
  });
}

import { SettingsError, type Environment } from '../infra/environment';
import type { Pack } from '../packs/platform';
import { namesIn, PACKS, packsNamed, type PackEntry } from './pack-list';

export function choosePacks(environment: Environment): { on: PackEntry[]; off: PackEntry[] } {
  const names = namesIn(environment);
  const isWord = names.length === 1 && (names[0] === 'all' || names[0] === 'none');
  if (!isWord && (names.length === 0 || names.some((name) => !Object.hasOwn(PACKS, name)))) {
    const known = Object.keys(PACKS).sort().join(', ');
    throw new SettingsError(`TASKYARD_PACKS takes all, none, or some of these, with commas between them: ${known}.`);
  }
  const on = packsNamed(environment);
  return { on, off: Object.values(PACKS).filter((entry) => !on.includes(entry)) };
}

/** Loads the packs that are on, and has them read their settings. */
export function loadPacks(environment: Environment): Promise<{ name: string; open: ReturnType<Pack> }[]> {
  const { on } = choosePacks(environment);
  const chosen = Object.entries(PACKS).filter(([, entry]) => on.includes(entry));
  return Promise.all(chosen.map(async ([name, { load }]) => ({ name, open: (await load()).pack(environment) })));
}

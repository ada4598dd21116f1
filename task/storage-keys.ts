import type { Spec } from './model';

type Owned = Pick<Spec, 'id' | 'account'>;

export const PARAMETERS = 'parameters';

export function taskFolder({ id, account }: Owned, part?: 'inputs' | 'outputs'): string {
  return `users/${account.id}/tasks/${id}/${part ? `${part}/` : ''}`;
}

export function inputKey(spec: Owned, name: string): string {
  return taskFolder(spec, 'inputs') + (name === PARAMETERS ? 'parameters.json' : name);
}

/** Each try at a file's URL writes below this under a name of its own, so a stale one cannot replace a newer one's copy. */
export function fetchFolder(spec: Owned, name: string): string {
  return `${taskFolder(spec, 'inputs')}.fetched/${name}/`;
}

/** Each try writes to a folder of its own, so a stale one cannot replace a newer one's file. */
export function outputKey(spec: Owned, tryId: string, name: string): string {
  return `${taskFolder(spec, 'outputs')}${tryId}/${safeName(name)}`;
}

/** An agent's result that is too large for Temporal. It is the next agent's input, and is kept as long. */
export function resultKey(spec: Owned, tryId: string): string {
  return `${taskFolder(spec, 'inputs')}.results/${tryId}.json`;
}

/** A value that is too large for the journal. It is kept as long as the journal is. */
export function journalKey(spec: Owned, id: string): string {
  return `${taskFolder(spec, 'outputs')}.journal/${id}.json`;
}

/** A user's filename as one harmless segment of a key or path, with its extension kept. */
export function safeName(filename: string): string {
  return filename
    .replace(/[^\w.-]+/g, '_')
    .replace(/\.{2,}/g, '.')
    .slice(-100)
    .replace(/^\.?$/, '_');
}

import { useEffect, useState } from 'preact/hooks';

// The console's places are in the fragment, so it works wherever its one page is served.

export interface Place {
  /** The parts of the path, such as `['tasks', id]`. Ids and tools' names need no escapes. */
  parts: string[];
  query: URLSearchParams;
}

const STORED_KEY = 'taskyard.key';

export const taskAddress = (id: string): string => `#/tasks/${id}`;
export const formAddress = (tool = ''): string => `#/new/${tool}`;

export function go(address: string): void {
  location.hash = address;
}

export function rememberKey(key: string | undefined): void {
  if (key === undefined) sessionStorage.removeItem(STORED_KEY);
  else sessionStorage.setItem(STORED_KEY, key);
}

/** The tab's key. One that a link brings as `#key=…` replaces it, and is taken out of the address. */
export function currentKey(): string | undefined {
  const linked = new URLSearchParams(location.hash.slice(1)).get('key');
  if (linked !== null) {
    history.replaceState(null, '', `${location.pathname}#/`);
    rememberKey(linked || undefined);
  }
  return sessionStorage.getItem(STORED_KEY) ?? undefined;
}

export function usePlace(): Place {
  const [, setHash] = useState(location.hash);
  useEffect(() => {
    const note = (): void => setHash(location.hash);
    addEventListener('hashchange', note);
    note();
    return () => removeEventListener('hashchange', note);
  }, []);
  const [path = '', query] = location.hash.slice(1).split('?');
  return { parts: path.match(/[\w-]+/g) ?? [], query: new URLSearchParams(query) };
}

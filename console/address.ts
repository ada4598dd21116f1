import { useEffect, useState } from 'preact/hooks';
import { decoded } from '../task/text';

// The console's places are in the fragment, so it works wherever its one page is served.

export interface Place {
  /** The parts of the path, such as `['tasks', id]`. */
  parts: string[];
  query: URLSearchParams;
}

const STORED_KEY = 'taskyard.key';
const STORED_ACCOUNT = 'taskyard.account';

export const taskAddress = (id: string): string => `#/tasks/${id}`;
export const formAddress = (tool = ''): string => `#/new/${tool}`;
export const accountAddress = (name: string): string => `#/accounts/${encodeURIComponent(name)}`;

/** Without the empty ones. */
export function queryOf(values: Record<string, string | null | undefined>): URLSearchParams {
  return new URLSearchParams(Object.entries(values).flatMap(([name, value]) => (value ? [[name, value]] : [])));
}

export const listAddress = (filters: Parameters<typeof queryOf>[0]): string => `#/?${queryOf(filters)}`;

export function go(address: string): void {
  location.hash = address;
}

/** The tab's key, and the account that an operator acts for. */
export interface Identity {
  key?: string;
  account?: string;
}

export function remember({ key, account }: Identity): void {
  for (const [name, value] of Object.entries({ [STORED_KEY]: key, [STORED_ACCOUNT]: account })) {
    if (value) sessionStorage.setItem(name, value);
    else sessionStorage.removeItem(name);
  }
}

/** A key that a link brings as `#key=…` replaces the tab's, and is taken out of the address. */
export function currentIdentity(): Identity {
  const linked = new URLSearchParams(location.hash.slice(1)).get('key');
  if (linked !== null) {
    history.replaceState(null, '', `${location.pathname}#/`);
    remember({ key: linked });
  }
  const [key, account] = [STORED_KEY, STORED_ACCOUNT].map((name) => sessionStorage.getItem(name) ?? undefined);
  return { key, account };
}

export function usePlace(): Place {
  const [, setHash] = useState(location.hash);
  useEffect(() => {
    const note = (): void => setHash(location.hash);
    addEventListener('hashchange', note);
    note();
    return () => removeEventListener('hashchange', note);
  }, []);
  const [path = '', ...query] = location.hash.slice(1).split('?');
  return { parts: path.split('/').filter(Boolean).map(decoded), query: new URLSearchParams(query.join('?')) };
}

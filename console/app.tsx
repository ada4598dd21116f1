import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { currentKey, rememberKey } from './address';
import { Api } from './api';
import { Shell } from './shell';
import { SignIn } from './sign-in';

export function App(): VNode {
  const [session, setSession] = useState<{ key?: string; refusal?: Error }>(() => ({ key: currentKey() }));
  const { key, refusal } = session;
  const switchTo = (next: typeof session): void => {
    rememberKey(next.key);
    setSession(next);
  };

  useEffect(() => {
    const note = (): void => {
      const now = currentKey();
      setSession((earlier) => (earlier.key === now ? earlier : { key: now }));
    };
    addEventListener('hashchange', note);
    return () => removeEventListener('hashchange', note);
  }, []);

  // A late answer to an earlier key must not sign out the present one.
  const api = useMemo(
    () => key && new Api(key, (error) => currentKey() === key && switchTo({ refusal: error })),
    [key],
  );
  if (!api) return <SignIn refusal={refusal} onKey={(given) => switchTo({ key: given })} />;
  return <Shell key={key} api={api} onSignOut={() => switchTo({})} />;
}

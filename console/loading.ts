import { useCallback, useEffect, useRef, useState } from 'preact/hooks';

export interface Loaded<Value> {
  /** The latest that was loaded. It stays while a later load fails. */
  value?: Value;
  error?: Error;
  reload(): void;
}

const errorOf = (thrown: unknown): Error => (thrown instanceof Error ? thrown : new Error(String(thrown)));

/** A hidden tab asks for nothing: a browser has six connections to a host, for all of its tabs. */
export function useVisible(): boolean {
  const [visible, setVisible] = useState(!document.hidden);
  useEffect(() => {
    const note = (): void => setVisible(!document.hidden);
    document.addEventListener('visibilitychange', note);
    return () => document.removeEventListener('visibilitychange', note);
  }, []);
  return visible;
}

/** Loads now, when `inputs` change, and `everyMs` after each answer. One load runs at a time, so none overtakes another. */
export function useLoaded<Value>(load: () => Promise<Value>, inputs: unknown[], everyMs?: number): Loaded<Value> {
  const [state, setState] = useState<{ value?: Value; error?: Error }>({});
  const again = useRef<() => void>(() => undefined);
  const visible = useVisible();
  useEffect(() => {
    if (!visible) return undefined;
    let [stopped, busy, wanted] = [false, false, false];
    let timer: number | undefined;
    const run = async (): Promise<void> => {
      wanted = busy;
      if (busy) return;
      busy = true;
      clearTimeout(timer);
      const outcome = await load().then(
        (value) => ({ value, error: undefined }),
        (error: unknown) => ({ error: errorOf(error) }),
      );
      busy = false;
      if (stopped) return;
      setState((earlier) => ({ ...earlier, ...outcome }));
      if (wanted || everyMs) timer = window.setTimeout(run, wanted ? 0 : everyMs);
    };
    again.current = () => void (stopped || run());
    void run();
    return () => {
      stopped = true;
      clearTimeout(timer);
    };
  }, [...inputs, visible]);
  return { ...state, reload: useCallback(() => again.current(), []) };
}

export interface Action {
  busy: boolean;
  error?: Error;
  run(work: () => Promise<unknown>): void;
}

/** For what a button starts. */
export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  return {
    ...state,
    run(work) {
      if (state.busy) return;
      setState({ busy: true });
      work().then(
        () => setState({ busy: false }),
        (error: unknown) => setState({ busy: false, error: errorOf(error) }),
      );
    },
  };
}

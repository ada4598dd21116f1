import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Loaded } from '../loading';
import { Icon } from './icon';

/** A page's heading. It takes the focus, as a new document would, so that a screen reader says where one is. */
export function Heading({ children }: { children: string }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    scrollTo(0, 0);
    heading.current?.focus({ preventScroll: true });
  }, []);
  useEffect(() => void (document.title = `${children} · Taskyard`), [children]);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {children}
    </h1>
  );
}

export function Card({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <section class="card stack" aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

export function Empty({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <div class="card empty">
      <Icon name="queue" />
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export function Failure({ error, retry }: { error?: { message: string }; retry?(): void }): VNode | null {
  if (!error) return null;
  return (
    <div class="notice red" role="alert">
      <Icon name="error" />
      <p>{error.message}</p>
      {retry && (
        <button type="button" class="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

export function Warnings({ warnings }: { warnings: string[] }): VNode | null {
  if (warnings.length === 0) return null;
  return (
    <div class="notice yellow" role="note" aria-label="Warnings">
      <Icon name="error" />
      <div>
        {warnings.map((warning) => (
          <p key={warning}>{warning}</p>
        ))}
      </div>
    </div>
  );
}

/** Stands in for what has not been loaded yet. */
export function Pending({ loaded }: { loaded: Loaded<unknown> }): VNode {
  if (loaded.error) return <Failure error={loaded.error} retry={loaded.reload} />;
  return (
    <p class="loading" role="status">
      <Icon name="spinner" /> Loading…
    </p>
  );
}

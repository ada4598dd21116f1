import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { ToolDescription } from '../api/tasks/tools';
import type { CallerView } from '../api/v1/caller-route';
import type { Credits } from '../api/v1/credit-routes';
import type { Stats } from '../api/v1/schemas';
import { usePlace } from './address';
import { useLoaded } from './loading';
import { pageAt } from './pages';
import { balanceText, countText } from './parts/format';
import { Icon } from './parts/icon';
import { Pending } from './parts/notices';
import type { Session } from './session';

const EVERY_MS = 10_000;
const TOOLS_MS = 3000;

/** By the first part of their addresses. */
const SECTIONS = {
  '': 'Tasks',
  inbox: 'Inbox',
  overview: 'Overview',
  new: 'Tools',
  schedules: 'Schedules',
  ledger: 'Ledger',
  accounts: 'Accounts',
};

interface Props extends Pick<Session, 'api' | 'actFor'> {
  onSignOut(): void;
}

/** What is around every page of someone who is signed in. */
export function Shell({ api, actFor, onSignOut }: Props): VNode {
  const place = usePlace();
  const here = place.parts[0] === 'tasks' ? '' : (place.parts[0] ?? '');
  const known = useRef<CallerView | undefined>(undefined);
  // `taskyard dev` serves the tools again at each edit. A key's account and scopes stay.
  const start = useLoaded(
    () => Promise.all([api.list<ToolDescription>('/v1/tools'), known.current ?? api.get<CallerView>('/v1/me')]),
    [here === 'new'],
    here === 'new' ? TOOLS_MS : undefined,
  );
  const bar = useLoaded(
    () => Promise.all([api.get<Credits>('/v1/credits'), api.get<Stats>('/v1/stats?waiting_for=answer')]),
    [],
    EVERY_MS,
  );
  const [tools, caller] = start.value ?? [];
  known.current = caller;
  const [credits, asking] = bar.value ?? [];
  const isOperator = caller?.scopes.includes('operator') ?? false;
  const balance = credits?.credits_remaining;
  const questions = asking?.counts.running ?? 0;
  return (
    <>
      <header class="bar">
        <a class="brand" href="#/">
          <img src="/console/icon.svg" alt="" width="26" height="26" />
          Taskyard
        </a>
        <nav aria-label="Main">
          {Object.entries(SECTIONS)
            .filter(([section]) => isOperator || section !== 'accounts')
            .map(([section, label]) => (
              <a key={section} href={`#/${section}`} aria-current={section === here ? 'page' : undefined}>
                {label}
                {section === 'inbox' && questions > 0 && <span class="badge yellow">{countText(questions)}</span>}
              </a>
            ))}
          <a href="/docs">API</a>
        </nav>
        {balance !== undefined && (
          <span class="balance">
            <Icon name="coin" />
            {balanceText(balance)}
          </span>
        )}
        <button class="button quiet" onClick={onSignOut}>
          Sign out
        </button>
      </header>
      <main class="stack">
        {api.account && (
          <div class="notice blue">
            <p>
              You are acting for <strong>{api.account}</strong>.
            </p>
            <button class="button" onClick={() => actFor()}>
              Back to your account
            </button>
          </div>
        )}
        {tools ? pageAt(place, { api, tools, isOperator, actFor, reloadBar: bar.reload }) : <Pending loaded={start} />}
        {isOperator && !api.account && place.parts.length < 2 && here !== 'accounts' && here !== 'new' && (
          <small>
            This page shows only your own account, {caller?.account}. To see a customer’s,{' '}
            <a href="#/accounts">act for that customer</a>.
          </small>
        )}
      </main>
    </>
  );
}

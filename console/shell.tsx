import type { VNode } from 'preact';
import { formAddress, usePlace, type Place } from './address';
import type { Api } from './api';
import { ToolChoice } from './form/tool-choice';
import { ToolForm } from './form/tool-form';
import { TaskListPage } from './list/list-page';
import { useLoaded } from './loading';
import { creditsText } from './parts/format';
import { Icon } from './parts/icon';
import { Empty, Heading, Pending } from './parts/notices';
import type { Session } from './session';
import { TaskPage } from './task/task-page';

const CREDITS_MS = 10_000;

function pageAt({ parts: [section, id], query }: Place, session: Session): VNode {
  if (!section) return <TaskListPage session={session} query={query} />;
  if (section === 'tasks' && id) return <TaskPage key={id} session={session} id={id} />;
  if (section === 'new' && !id) return <ToolChoice tools={session.tools} />;
  const tool = section === 'new' && session.tools.find((one) => one.id === id);
  if (tool) return <ToolForm key={id} api={session.api} tool={tool} />;
  return (
    <>
      <Heading>Not found</Heading>
      <Empty title="There is nothing at this address">
        <a href="#/">Back to the tasks</a>
      </Empty>
    </>
  );
}

/** What is around every page of someone who is signed in. */
export function Shell({ api, onSignOut }: { api: Api; onSignOut(): void }): VNode {
  const place = usePlace();
  const tools = useLoaded(() => api.tools(), []);
  const credits = useLoaded(() => api.credits(), [], CREDITS_MS);
  const balance = credits.value?.credits_remaining;
  const isNew = place.parts[0] === 'new';
  return (
    <>
      <header class="bar">
        <a class="brand" href="#/">
          <img src="/console/icon.svg" alt="" width="26" height="26" />
          Taskyard
        </a>
        <nav aria-label="Main">
          <a href="#/" aria-current={isNew ? undefined : 'page'}>
            Tasks
          </a>
          <a href={formAddress()} aria-current={isNew ? 'page' : undefined}>
            Tools
          </a>
          <a href="/docs">API reference</a>
        </nav>
        {balance !== undefined && (
          <span class="balance">
            <Icon name="coin" />
            {balance === null ? 'Unlimited credits' : creditsText(balance)}
          </span>
        )}
        <button class="button quiet" onClick={onSignOut}>
          Sign out
        </button>
      </header>
      <main class="stack">
        {tools.value ? (
          pageAt(place, { api, tools: tools.value, reloadCredits: credits.reload })
        ) : (
          <Pending loaded={tools} />
        )}
      </main>
    </>
  );
}

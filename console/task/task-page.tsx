import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Envelope } from '../../task/envelope-schema';
import { AGENT_KIND } from '../../task/model';
import { RESULT_LINK } from '../../task/released';
import { formAddress, listAddress, taskAddress } from '../address';
import { ApiError } from '../api';
import { useLoaded } from '../loading';
import { Facts, Time } from '../parts/facts';
import { creditsText, tookText } from '../parts/format';
import { Icon } from '../parts/icon';
import { Empty, Failure, Heading, Pending, Warnings } from '../parts/notices';
import { StatusBadge } from '../parts/status';
import { Tabs } from '../parts/tabs';
import { Tags } from '../parts/tags';
import { taskName } from '../parts/title';
import type { Session } from '../session';
import { Actions } from './actions';
import { AgentWork } from './agent-work';
import { Deliveries } from './deliveries';
import { Downloads } from './downloads';
import { useEvents } from './events';
import { NextStep } from './next-step';
import { Result } from './result';
import { loadTask, type ShownTask } from './shown-task';
import { Charges } from './tabs/charges';
import { Input } from './tabs/input';
import { Log } from './tabs/log';
import { Output } from './tabs/output';
import { Timeline } from './tabs/timeline';
import { useTraces } from './waterfall/trace';
import { Waterfall } from './waterfall/waterfall';

/** Events bring the changes. This finds what has none, such as an agent's handoff or a deletion. */
const EVERY_MS = 10_000;

function OutsideLink({ href, children }: { href?: string | null; children: string }): VNode | null {
  if (!href) return null;
  return (
    <a class="button" href={href} target="_blank" rel="noreferrer">
      {children} <Icon name="outside" />
    </a>
  );
}

function Details({ task }: { task: Envelope }): VNode {
  const { kind, tags, parent_id: parent, schedule_id: schedule } = task;
  return (
    <section aria-label="Details">
      <Facts
        facts={{
          Kind: <a href={listAddress({ kind })}>{kind}</a>,
          Created: <Time at={task.created_at} />,
          Took: tookText(task),
          Attempt: `${task.attempt} of ${task.max_attempts}`,
          Charged: creditsText(task.charged),
          Parent: parent && <a href={taskAddress(parent)}>{parent}</a>,
          Schedule: schedule && <a href={listAddress({ schedule_id: schedule })}>{schedule}</a>,
          Tags: tags.length > 0 && <Tags tags={tags} />,
        }}
      />
    </section>
  );
}

function Task({ session, task, reload }: { session: Session; task: ShownTask; reload(): void }): VNode {
  const { api, tools, isOperator, reloadBar } = session;
  const { envelope, agent } = task;
  const { id, kind, links, state, completed_at: endedAt } = envelope;
  const [children, setChildren] = useState<string[]>([]);
  const traces = useTraces(session, envelope, children);
  useEvents(api, agent ? `/api/v1/tasks/${agent.id}/stream` : links.events, { onEvents: reload });
  useEffect(reloadBar, [state, envelope.waiting_for.length]);
  const [tool, trace] = [tools.find((one) => one.id === kind), traces.value?.get(id)];
  const isTool = kind !== AGENT_KIND;
  const log = isOperator ? (
    <Log api={api} id={id} isFinal={trace?.isFinal} />
  ) : (
    <small>Only an operator’s key may read the log.</small>
  );
  return (
    <>
      <div class="page-head">
        <div>
          <Heading>{taskName(envelope, tools)}</Heading>
          <p class="lead buttons">
            <span role="status">
              <StatusBadge task={envelope} />
            </span>
            <code>{id}</code>
          </p>
        </div>
        <div class="buttons">
          <Actions api={api} task={task} onDone={reload} />
          {tool && (
            <a class="button" href={`${formAddress(kind)}?from=${id}`} title="Run again with this input">
              Run again
            </a>
          )}
          {tool && <OutsideLink href={links[RESULT_LINK]}>{`Open ${RESULT_LINK}`}</OutsideLink>}
          <OutsideLink href={links.workflow}>Workflow</OutsideLink>
        </div>
      </div>
      <Details task={envelope} />
      <Warnings warnings={envelope.warnings} />
      <NextStep api={api} task={task} tool={tool} onDone={reload} />
      <Waterfall session={session} task={envelope} traces={traces} onChildren={setChildren} />
      {state === 'succeeded' && <Result result={envelope.result} />}
      {state === 'succeeded' && <Downloads key={endedAt} api={api} id={id} />}
      {agent && <AgentWork task={agent} />}
      <Tabs
        label="More of the task"
        panels={{
          Output: isTool && <Output api={api} id={id} />,
          Log: isTool && log,
          Input: <Input api={api} task={envelope} />,
          Charges: <Charges api={api} task={envelope} trace={trace} />,
          Timeline: <Timeline changes={trace?.changes ?? []} />,
        }}
      />
      <Deliveries api={api} task={envelope} />
    </>
  );
}

export function TaskPage({ session, id }: { session: Session; id: string }): VNode {
  const loaded = useLoaded(() => loadTask(session.api, id), [id], EVERY_MS);
  const { value: task, error, reload } = loaded;
  // An operator may read any task, but only its own account can answer it, pay for it or run it again.
  const owner = task?.envelope.account;
  useEffect(() => void (owner && session.actFor(owner, taskAddress(id))), [owner]);
  if (error instanceof ApiError && error.status === 404) {
    return (
      <>
        <Heading>Task not found</Heading>
        <Empty title="This account has no such task">
          <p>It may have been deleted.</p>
          <a href="#/">Back to the tasks</a>
        </Empty>
      </>
    );
  }
  if (!task || owner) return <Pending loaded={loaded} />;
  return (
    <>
      <Failure error={error} retry={reload} />
      <Task session={session} task={task} reload={reload} />
    </>
  );
}

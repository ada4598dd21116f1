import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { isObject } from '../../task/json';
import { RESULT_LINK } from '../../task/released';
import { ApiError } from '../api';
import { useLoaded } from '../loading';
import { creditsText, durationText, timeText } from '../parts/format';
import { Icon } from '../parts/icon';
import { Card, Empty, Failure, Heading, Pending, Warnings } from '../parts/notices';
import { StatusBadge } from '../parts/status';
import { kindName, titleOf } from '../parts/title';
import { Value } from '../parts/value';
import type { Session } from '../session';
import { Actions } from './actions';
import { AgentWork } from './agent-work';
import { Deliveries } from './deliveries';
import { Downloads } from './downloads';
import { NextStep } from './next-step';
import { Result } from './result';
import { loadTask, type ShownTask } from './shown-task';
import { Timeline } from './timeline';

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

function Details({ task: { envelope, upload } }: { task: ShownTask }): VNode {
  const facts = {
    Kind: envelope.kind,
    Created: timeText(envelope.created_at),
    Took: upload.execution_time_ms !== null && durationText(upload.execution_time_ms),
    Attempt: `${envelope.attempt} of ${envelope.max_attempts}`,
    Tags: envelope.tags.join(', '),
    Schedule: envelope.schedule_id,
    Charged: envelope.credits && creditsText(envelope.credits.credits_used),
  };
  return (
    <Card title="Details">
      <dl class="facts">
        {Object.entries(facts)
          .filter(([, text]) => text)
          .map(([name, text]) => (
            <div key={name} class="spread">
              <dt>{name}</dt>
              <dd>{text}</dd>
            </div>
          ))}
      </dl>
    </Card>
  );
}

export function TaskPage({ session: { api, tools, reloadCredits }, id }: { session: Session; id: string }): VNode {
  const loaded = useLoaded(() => loadTask(api, id), [id], EVERY_MS);
  const { value: task, error, reload } = loaded;
  useEffect(reloadCredits, [task?.envelope.state]);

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
  if (!task) return <Pending loaded={loaded} />;
  const { envelope, upload, agent } = task;
  const { kind, input, links, state, completed_at: endedAt } = envelope;
  const tool = tools.find((one) => one.id === kind);
  return (
    <>
      <div class="page-head">
        <div>
          <Heading>{titleOf(input) ?? kindName(kind, tools)}</Heading>
          <p class="lead buttons">
            <span role="status">
              <StatusBadge status={upload.status} task={envelope} />
            </span>
            <code>{envelope.id}</code>
          </p>
        </div>
        <div class="buttons">
          <Actions api={api} task={task} onDone={reload} />
          {tool && <OutsideLink href={links[RESULT_LINK]}>{`Open ${RESULT_LINK}`}</OutsideLink>}
          <OutsideLink href={links.workflow}>Workflow</OutsideLink>
        </div>
      </div>
      <Failure error={error} retry={reload} />
      <div class="columns">
        <div class="stack">
          <Warnings warnings={envelope.warnings} />
          <NextStep api={api} task={task} tool={tool} onDone={reload} />
          {state === 'succeeded' && <Result result={envelope.result} />}
          {state === 'succeeded' && <Downloads key={endedAt} api={api} id={id} />}
          {agent && <AgentWork task={agent} />}
          <Deliveries api={api} id={id} endedAt={endedAt} />
          {isObject(input) && Object.keys(input).length > 0 && (
            <Card title="Input">
              <Value value={input} />
            </Card>
          )}
          {Object.keys(envelope.metadata).length > 0 && (
            <Card title="Metadata">
              <Value value={envelope.metadata} />
            </Card>
          )}
        </div>
        <div class="stack">
          <Timeline api={api} task={task} onEvent={reload} />
          <Details task={task} />
        </div>
      </div>
    </>
  );
}

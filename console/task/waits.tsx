import type { VNode } from 'preact';
import type { Envelope } from '../../task/envelope-schema';
import { taskAddress } from '../address';
import { timeText } from '../parts/format';
import { Card } from '../parts/notices';

type Wait = Envelope['waiting_for'][number];

function Awaited({ wait, isQueued }: { wait: Wait; isQueued: boolean }): VNode {
  const name = <code>{wait.name}</code>;
  switch (wait.type) {
    case 'answer':
      return (
        <div>
          <span class="text">{wait.message}</span>
          <small>
            An answer to {name}, until <time dateTime={wait.expires_at}>{timeText(wait.expires_at)}</time>
          </small>
        </div>
      );
    case 'time':
      return (
        <div>
          <time dateTime={wait.until}>{timeText(wait.until)}</time>
          <small>{isQueued ? 'Its time to start' : <>The end of the sleep {name}</>}</small>
        </div>
      );
    case 'task':
      return (
        <div>
          <a href={taskAddress(wait.task_id)}>{wait.task_id}</a>
          <small>The task of the call {name}</small>
        </div>
      );
    case 'limit':
      return (
        <div>
          <span>Its turn</span>
          <small>A place under the limit {name}</small>
        </div>
      );
    case 'file':
      return (
        <div>
          <span>A file</span>
          <small>The copy of {name} from its URL</small>
        </div>
      );
    case 'worker':
      return (
        <div>
          <span>A worker</span>
          <small>{wait.message}</small>
        </div>
      );
  }
}

export function Waits({ task: { waiting_for: waits, status } }: { task: Envelope }): VNode | null {
  if (waits.length === 0) return null;
  return (
    <Card title="Waiting for">
      {waits.map((wait, index) => (
        <div key={index} class="entry">
          <Awaited wait={wait} isQueued={status === 'queued'} />
        </div>
      ))}
      {waits.some(({ type }) => type === 'answer') && (
        <small>
          Answer with <code>taskyard tasks answer</code>, or over HTTP.
        </small>
      )}
    </Card>
  );
}

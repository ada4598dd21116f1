import type { VNode } from 'preact';
import type { UploadTask } from '../../api/upload/schemas';
import { prefixedId } from '../../task/ids';
import { AGENT_KIND } from '../../task/model';
import { taskAddress } from '../address';
import { useLoaded } from '../loading';
import { durationText, timeText } from '../parts/format';
import { StatusBadge } from '../parts/status';
import { kindName, mayHaveTitle, titleOf } from '../parts/title';
import type { Session } from '../session';

export function TaskRow({ session: { api, tools }, task }: { session: Session; task: UploadTask }): VNode {
  const { tool_id: kind, status, execution_time_ms: took } = task;
  const id = prefixedId('task', task.task_id);
  // The list that filters by these statuses has no inputs. Only an agent's task is read again when it changes.
  const isAgents = kind === AGENT_KIND;
  const { value: envelope } = useLoaded(
    async () => (mayHaveTitle(kind, tools) ? api.envelope(id) : undefined),
    [isAgents && task.updated_at],
  );
  const title = titleOf(envelope?.input);
  return (
    <tr>
      <td>
        <a href={taskAddress(id)}>{title ?? kindName(kind, tools)}</a>
        <small>
          {kind} · <code>{id}</code>
        </small>
      </td>
      <td>
        <StatusBadge status={status} task={isAgents ? envelope : undefined} />
        {status === 'PROCESSING' && !isAgents && <progress aria-label="Progress" max={100} value={task.progress} />}
      </td>
      <td>
        <time dateTime={task.created_at}>{timeText(task.created_at)}</time>
      </td>
      <td>{took === null ? '–' : durationText(took)}</td>
    </tr>
  );
}

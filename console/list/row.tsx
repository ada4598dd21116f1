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
  const isAtWork = kind !== AGENT_KIND && task.progress_detail.current_stage === 'agent_execution';
  // The list that filters by these statuses has neither inputs nor states, so it does not tell what a task waits for.
  const mayWait = status === 'PROCESSING' && !isAtWork;
  const { value: envelope } = useLoaded(
    async () => (mayWait || mayHaveTitle(kind, tools) ? api.envelope(id) : undefined),
    [mayWait && task.updated_at],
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
        <StatusBadge status={status} task={mayWait ? envelope : undefined} />
        {isAtWork && <progress aria-label="Progress" max={100} value={task.progress} />}
      </td>
      <td>
        <time dateTime={task.created_at}>{timeText(task.created_at)}</time>
      </td>
      <td>{took === null ? '–' : durationText(took)}</td>
    </tr>
  );
}

import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { AgentState, AgentTask } from '../../api/agent/schemas';
import type { UploadTask } from '../../api/upload/schemas';
import type { Envelope } from '../../task/envelope-schema';
import type { State } from '../../task/states';
import type { Api } from '../api';
import { useVisible } from '../loading';
import { timeText } from '../parts/format';
import { Card } from '../parts/notices';
import { follow } from './events';
import type { ShownTask } from './shown-task';

const STEPS: Record<State | AgentState, [label: string, colour: string]> = {
  created: ['Created', 'grey'],
  uploading: ['Waiting for files', 'blue'],
  upload_failed: ['Upload failed', 'red'],
  blocked: ['Held back', 'grey'],
  queued: ['Queued', 'yellow'],
  pending: ['Pending', 'yellow'],
  claimed: ['Claimed', 'blue'],
  running: ['Running', 'blue'],
  in_progress: ['Running', 'blue'],
  waiting: ['Waiting', 'yellow'],
  in_review: ['In review', 'yellow'],
  output_pending_assessment: ['In review', 'yellow'],
  escalated: ['Escalated', 'yellow'],
  succeeded: ['Completed', 'green'],
  completed: ['Completed', 'green'],
  failed: ['Failed', 'red'],
  canceled: ['Cancelled', 'grey'],
  cancelled: ['Cancelled', 'grey'],
  expired: ['Expired', 'grey'],
};

/** An agent's task says when it changed. An envelope has only the times of its milestones, each good for one step. */
function timeOf(change: Envelope | AgentTask, all: (Envelope | AgentTask)[], upload: UploadTask): string | null {
  if ('updated_at' in change) return change.updated_at;
  if (change.completed_at) return change.completed_at;
  if (change === all[0]) return change.created_at;
  if (change !== all.findLast(({ state }) => state === change.state)) return null;
  const milestones: Partial<Record<State, string | null>> = {
    uploading: upload.upload_started_at,
    queued: upload.processing_started_at === change.started_at ? null : upload.processing_started_at,
    running: change.started_at,
  };
  return milestones[change.state] ?? null;
}

/** The task's changes of state. `onEvent` hears of each, and of progress. */
export function Timeline({ api, task, onEvent }: { api: Api; task: ShownTask; onEvent(): void }): VNode {
  const [changes, setChanges] = useState<Record<string, Envelope | AgentTask>>({});
  const path = task.agent ? `/api/v1/tasks/${task.agent.id}/stream` : task.envelope.links.events;
  const visible = useVisible();
  useEffect(() => {
    if (!visible) return undefined;
    const leaving = new AbortController();
    void follow(api, path, leaving.signal, ({ id, data }) => {
      if (id) setChanges((earlier) => ({ ...earlier, [id]: JSON.parse(data) }));
      onEvent();
    });
    return () => leaving.abort();
  }, [path, visible]);

  const all = Object.values(changes);
  return (
    <Card title="Timeline">
      <ol class="timeline">
        {all.map((change, index) => {
          const [label, colour] = STEPS[change.state];
          const time = timeOf(change, all, task.upload);
          return (
            <li key={index} class={colour}>
              <span>{label}</span>
              {time && <time dateTime={time}>{timeText(time)}</time>}
            </li>
          );
        })}
      </ol>
    </Card>
  );
}

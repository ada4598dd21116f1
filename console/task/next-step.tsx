import type { VNode } from 'preact';
import type { ToolDescription } from '../../api/tasks/tools';
import { isOneOf, UPLOAD_STATES, type State } from '../../task/states';
import { formAddress } from '../address';
import type { Api } from '../api';
import { DropZones, filesOf } from '../form/drop-zones';
import { announced, useUploads } from '../form/upload';
import { useAction } from '../loading';
import { Icon } from '../parts/icon';
import { Card, Failure } from '../parts/notices';
import type { ShownTask } from './shown-task';
import { Waits } from './waits';

const AT_REST: State[] = ['waiting', 'in_review', 'escalated'];

interface Props {
  api: Api;
  task: ShownTask;
  tool?: ToolDescription;
  onDone(): void;
}

function UploadAgain({ api, task: { envelope }, tool, onDone }: Props & { tool: ToolDescription }): VNode {
  const action = useAction();
  const uploads = useUploads();
  const run = async (files: Record<string, File>): Promise<void> => {
    if (Object.keys(files).length > 0) await uploads.send(await api.uploadUrls(envelope.id, announced(files)), files);
    await api.process(envelope.id);
  };
  return (
    <Card title="Waiting for files">
      <form
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          const files = filesOf(tool.files, new FormData(event.currentTarget));
          action.run(() => run(files).finally(onDone));
        }}
      >
        <DropZones rules={tool.files} shares={uploads.shares} />
        <Failure error={action.error} />
        <div class="buttons">
          <button class="button primary" aria-disabled={action.busy}>
            Upload and run
          </button>
        </div>
      </form>
    </Card>
  );
}

function Working({ task: { envelope, upload } }: Pick<Props, 'task'>): VNode {
  const { progress, kind, state } = envelope;
  const { current_agent: agent, agents_total: total, agents_completed: done } = upload.progress_detail;
  const doing = [agent !== kind && agent, progress?.step !== agent && progress?.step, progress?.message];
  const percent = total > 0 ? upload.progress : Math.round(progress?.percent ?? 0);
  return (
    <Card title="Progress">
      <progress aria-label="Progress" max={100} value={percent} />
      <p class="spread">
        <span>{state === 'queued' ? 'Waiting for a worker' : doing.filter(Boolean).join(' · ') || 'Running'}</span>
        <small>
          {total > 1 && `${done} of ${total} agents · `}
          {percent}%
        </small>
      </p>
    </Card>
  );
}

/** What the task is doing or waits for, why it stopped, and what can be done about it. */
export function NextStep(props: Props): VNode {
  const { api, task, tool, onDone } = props;
  const { id, state } = task.envelope;
  const { status, error_code: code, error_message: message } = task.upload;
  const action = useAction();
  const isAtRest = AT_REST.includes(state) || (state === 'queued' && task.envelope.waiting_for.length > 0);
  const isShort = code === 'BILLING_INSUFFICIENT_CREDITS';
  return (
    <>
      {message !== null && (
        <Failure
          error={action.error ?? { message: `${message} (${code})` }}
          retry={isShort ? () => action.run(() => api.process(id).finally(onDone)) : undefined}
        />
      )}
      {tool && isOneOf(UPLOAD_STATES, state) && <UploadAgain {...props} tool={tool} />}
      <Waits task={task.envelope} />
      {status === 'PROCESSING' && !isAtRest && <Working task={task} />}
      {status === 'EXPIRED' && (
        <div class="notice grey">
          <Icon name="clock" />
          <p>The task expired before it could run.</p>
          <a class="button" href={formAddress(tool?.id)}>
            New task
          </a>
        </div>
      )}
    </>
  );
}

import type { VNode } from 'preact';
import type { UploadStatus } from '../../api/upload/schemas';
import type { Envelope } from '../../task/envelope-schema';
import type { State } from '../../task/states';
import { Icon, type IconName } from './icon';

export const STATUSES: Record<UploadStatus, { label: string; colour: string; icon: IconName }> = {
  CREATED: { label: 'Initializing', colour: 'grey', icon: 'clock' },
  UPLOADING: { label: 'Uploading', colour: 'blue', icon: 'upload' },
  UPLOAD_FAILED: { label: 'Upload Failed', colour: 'red', icon: 'error' },
  QUEUED: { label: 'Ready', colour: 'yellow', icon: 'queue' },
  PROCESSING: { label: 'Processing', colour: 'blue', icon: 'spinner' },
  COMPLETED: { label: 'Complete', colour: 'green', icon: 'check' },
  FAILED: { label: 'Failed', colour: 'red', icon: 'error' },
  CANCELLED: { label: 'Cancelled', colour: 'grey', icon: 'cancel' },
  EXPIRED: { label: 'Expired', colour: 'grey', icon: 'clock' },
};

/** The states that wait, which their status does not tell. */
const CALLS: Partial<Record<State, string>> = { waiting: 'Waiting', in_review: 'Needs review', escalated: 'Escalated' };

export function StatusBadge({ status, task }: { status: UploadStatus; task?: Envelope }): VNode {
  const { label, colour, icon } = STATUSES[status];
  const call = task?.waiting_for.some(({ type }) => type === 'answer') ? 'Needs an answer' : task && CALLS[task.state];
  return (
    <span class="badges">
      <span class={`badge ${colour}`}>
        <Icon name={icon} />
        {label}
      </span>
      {call && <span class="badge yellow">{call}</span>}
    </span>
  );
}

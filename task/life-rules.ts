import { endAttempt, withAttempt } from './attempts';
import type { InputFile } from './files';
import { prefixedId } from './ids';
import { LIMITS } from './limits';
import type { Status, Task } from './model';
import { invalidField, Problem } from './problem';
import { refuseCancel, refuseRerun } from './rights';
import { failed, queuedOrBlocked, toQueue, type Rules } from './rule';
import { isOneOf, isTerminal, OPEN_STATES, UPLOAD_STATES } from './states';
import { PARAMETERS } from './storage-keys';

export const NO_CREDITS = 'BILLING_INSUFFICIENT_CREDITS';
/** Taskyard's own failure, for which nobody pays. */
export const OWN_FAILURE = 'INTERNAL_ERROR';
/** The task expired in the queue, after a worker had left it for another. */
export const NOT_TAKEN = 'TOOL_UNAVAILABLE';
/** The files could not be looked for, which says nothing against them. */
export const CHECK_FAILED = 'SERVICE_UNAVAILABLE';

type LifeEvent =
  | 'upload-urls'
  | 'process'
  | 'files-verified'
  | 'files-refused'
  | 'files-seen'
  | 'file-fetched'
  | 'file-unavailable'
  | 'dependency-ended'
  | 'backoff-ended'
  | 'tool-skips'
  | 'tool-left'
  | 'tool-unattended'
  | 'funded'
  | 'tool-working'
  | 'tool-succeeded'
  | 'tool-failed'
  | 'rewound'
  | 'expire'
  | 'cancel'
  | 'rerun';

function refuseExpired({ status }: Task): Problem | undefined {
  if (status.state !== 'expired') return undefined;
  return new Problem('upload_expired', 'The task has expired, and its upload URLs with it. Create a new task.', {
    state: 'expired',
  });
}

function alreadyProcessing({ state }: Status): Problem {
  return new Problem('already_processing', 'The task is already being processed.', { state });
}

/** A file that was announced earlier and not again is still used if it is there, but no longer missed. */
function mergeFiles(earlier: InputFile[], announced: InputFile[]): InputFile[] {
  const kept = earlier.filter(({ name }) => !announced.some((file) => file.name === name));
  return [...kept.map((file) => ({ ...file, expected: file.external === true })), ...announced];
}

function expiry({ status: { leftBecause } }: Task): Partial<Status> {
  if (!leftBecause) return { state: 'expired' };
  const message = `No worker took the task within its queue timeout. ${leftBecause}`;
  return { state: 'expired', error: { code: NOT_TAKEN, message, retryable: true } };
}

/** The rows for uploads, dependencies, tools and the endings that every kind shares. */
export const LIFE_RULES: Rules<LifeEvent> = {
  'upload-urls': {
    from: UPLOAD_STATES,
    to: ['uploading'],
    refuse(task, { files }) {
      if (task.status.checking)
        return new Problem('invalid_state', 'The files are being checked.', { state: task.status.state });
      const count = mergeFiles(task.status.files, files).filter(({ name }) => name !== PARAMETERS).length;
      return count > LIMITS.files
        ? invalidField('files', `A task takes at most ${LIMITS.files} files.`)
        : refuseExpired(task);
    },
    effect: ({ spec, status }, { files }, now) => ({
      state: 'uploading',
      since: now,
      uploadStartedAt: status.uploadStartedAt ?? now,
      urlsExpireAt: now + spec.timeouts.upload,
      files: mergeFiles(status.files, files),
      filesSeen: undefined,
      error: undefined,
    }),
  },
  process: {
    from: [...UPLOAD_STATES, 'failed'],
    to: ['uploading'],
    refuse(task) {
      const { state, checking, error } = task.status;
      if (checking || (!isTerminal(state) && !isOneOf(UPLOAD_STATES, state))) return alreadyProcessing(task.status);
      if (state === 'failed' && !(task.spec.tool && error?.code === NO_CREDITS)) {
        return new Problem(
          'invalid_state',
          'The task has failed. Only one that lacked credits can be processed again.',
          { state },
        );
      }
      if (state === 'created' && task.spec.tool?.files.some((file) => file.required)) {
        return new Problem('invalid_state', 'This tool needs files: ask for upload URLs and upload them first.', {
          state,
        });
      }
      return refuseExpired(task);
    },
    effect: ({ status }) => ({
      checking: true,
      error: undefined,
      state: status.state === 'failed' ? 'uploading' : status.state,
    }),
  },
  'files-verified': {
    from: UPLOAD_STATES,
    to: ['blocked', 'queued'],
    effect: (task, { files, skipped, skipsUnknown, leftBecause }, now) => ({
      ...toQueue(task.spec, files),
      files,
      skipped,
      skipsUnknown,
      leftBecause,
      processedAt: now,
      awaitsUploads: false,
      checking: undefined,
    }),
  },
  'files-refused': {
    from: UPLOAD_STATES,
    to: ['upload_failed'],
    effect: (_, { error }, now) => ({ state: 'upload_failed', since: now, error, checking: undefined }),
  },
  'files-seen': { from: ['uploading'], to: [], quiet: true, effect: () => ({ filesSeen: true }) },
  'file-fetched': {
    from: ['blocked'],
    to: ['queued'],
    effect({ spec, status }, { file }) {
      const files = status.files.map((one) => (one.name === file.name ? file : one));
      // Which agents are skipped may depend on the file's size.
      return { files, state: queuedOrBlocked({ ...status, files }), skipsUnknown: spec.tool && true };
    },
  },
  'file-unavailable': { from: ['blocked'], to: ['failed'], effect: (_, { error }) => failed(error) },
  'dependency-ended': {
    from: ['blocked'],
    to: ['queued', 'failed'],
    effect({ status }, { id, succeeded }) {
      if (!status.waitingFor.includes(id)) return {};
      if (!succeeded) {
        const message = `The dependency ${prefixedId('task', id)} did not succeed.`;
        return failed({ code: 'DEPENDENCY_FAILED', category: 'dependency_failed', message, retryable: false });
      }
      const waitingFor = status.waitingFor.filter((other) => other !== id);
      return { waitingFor, state: queuedOrBlocked({ ...status, waitingFor }) };
    },
  },
  'backoff-ended': {
    from: ['blocked', 'running'],
    to: ['queued'],
    effect: ({ status: { state, resumeAt } }) =>
      resumeAt === undefined ? {} : { state: state === 'blocked' ? 'queued' : state, resumeAt: undefined },
  },
  'tool-skips': {
    from: ['queued'],
    to: [],
    effect: (_, { skipped }) => ({ skipped, skipsUnknown: undefined, leftBecause: undefined }),
  },
  'tool-left': {
    from: ['queued', 'running'],
    to: [],
    quiet: true,
    effect: (_, { because }) => ({ leftBecause: because }),
  },
  'tool-unattended': {
    from: ['queued'],
    to: [],
    effect: (_, { taskQueue, because }) => ({ awaitedQueue: taskQueue, leftBecause: because }),
  },
  funded: { from: ['queued'], to: [], quiet: true, effect: () => ({ funded: true }) },
  'tool-working': {
    from: ['queued', 'running'],
    to: ['running'],
    quiet: true,
    effect: ({ status }, { startedAt, triedAt, attempt, begun, charges }) => ({
      state: 'running',
      since: status.state === 'running' ? status.since : Math.max(status.since, startedAt),
      // The processing timeout goes on from where it stood before the wait.
      ...(status.worked !== undefined &&
        triedAt !== undefined && { since: Math.max(status.since, triedAt) - status.worked, worked: undefined }),
      startedAt: status.startedAt ?? startedAt,
      attempt: Math.max(status.attempt, attempt),
      begun: begun && !status.begun?.includes(begun) ? [...(status.begun ?? []), begun] : status.begun,
      charges: charges ?? status.charges,
      leftBecause: undefined,
      awaitedQueue: undefined,
    }),
  },
  'tool-succeeded': {
    from: ['queued', 'running'],
    to: ['succeeded'],
    effect: (_, { result, outputs }) => ({ state: 'succeeded', outputs, values: { result } }),
  },
  'tool-failed': { from: ['queued', 'running'], to: ['failed'], effect: (_, { error }) => failed(error) },
  rewound: {
    from: OPEN_STATES,
    to: [],
    quiet: true,
    effect: (task, { at }) => ({
      since: at,
      work: task.status.work && withAttempt(task, { claimedAt: at, renewedAt: at }),
    }),
  },
  expire: { from: [...UPLOAD_STATES, 'queued'], to: ['expired'], effect: expiry },
  cancel: {
    from: OPEN_STATES,
    to: ['canceled'],
    refuse: refuseCancel,
    effect: (task, { asker, usage }, now) => ({
      state: 'canceled',
      endedBy: asker?.scope ?? 'admin',
      work: task.status.work && endAttempt(task, now, { outcome: 'canceled', usage }),
    }),
  },
  rerun: {
    from: ['failed', 'canceled'],
    to: ['created', 'uploading', 'blocked', 'queued'],
    refuse: refuseRerun,
    effect({ status: { awaitsUploads, files, waitingFor } }) {
      const again = { attempt: 1, error: undefined, filesSeen: undefined };
      if (awaitsUploads) return { ...again, state: files.length > 0 ? 'uploading' : 'created' };
      return { ...again, state: queuedOrBlocked({ waitingFor, files }) };
    },
  },
};

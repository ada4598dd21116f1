import { ApplicationFailure } from '@temporalio/activity';
import { admit } from '../store/admission';
import type { TaskRecord } from '../store/task-record';
import { jsonDepth, stringifyExact } from '../task/json';
import { LIMITS } from '../task/limits';
import type { Task } from '../task/model';
import { readyTask } from '../task/new-task';
import { Problem } from '../task/problem';
import { directStartSchema } from '../task/requests';
import { validate } from '../task/validate';
import { currentRun, type Needs } from './context';
import { lacks } from './missing-tools';
import { forWorkflow } from './recording';

/** How long a request for a pack that is off here goes round the workers, before it counts as one that none can take. */
export const SEARCH_MS = 60_000;

interface DirectStart {
  id: string;
  argument: unknown;
  /** When a worker first saw it. */
  seenAt?: number;
}

/** Makes a task of the argument that another service started the workflow with. */
export async function admitTask(needs: Needs, { id, argument, seenAt = 0 }: DirectStart): Promise<Task> {
  const { store, metrics, missingTools } = needs;
  const known = await store.tasks.get(id);
  if (known) return asItBegan(known);
  try {
    if (jsonDepth(JSON.stringify(argument ?? null)) > LIMITS.bodyDepth) {
      throw new Problem('too_large', `The argument nests deeper than the limit of ${LIMITS.bodyDepth} levels.`);
    }
    const sent = validate(directStartSchema, argument, { path: ['argument'] });
    const { account: name, traceparent, tracestate, ...request } = sent;
    const account = await store.accounts.named(name);
    const isElsewhere = !needs.tools.has(request.kind) && missingTools.ofPacks.includes(request.kind);
    if (isElsewhere && Date.now() < seenAt + SEARCH_MS) throw missingTools.passOn(lacks(request.kind));
    const exactInput = JSON.parse(stringifyExact(argument)).input ?? {};
    const via = { api: 'temporal', asker: { keyId: 'temporal', scope: 'admin' } } as const;
    const reading = { schema: directStartSchema, sent: argument };
    const trace = needs.tracer?.join({ traceparent, tracestate });
    const task = await admit(needs, { id, account, request, exactInput, via, reading, trace });
    await store.recorder.insert(task, currentRun(needs));
    metrics.created.inc({ kind: task.spec.kind });
    return task;
  } catch (error) {
    throw error instanceof Problem
      ? ApplicationFailure.nonRetryable(error.message, 'INVALID_INPUT', error.details)
      : error;
  }
}

/** For a second try of the admission, or a reset to before it. */
function asItBegan({ spec, status, values, deletedAt }: TaskRecord): Task {
  if (deletedAt) throw ApplicationFailure.nonRetryable('The task has been deleted.', 'INVALID_INPUT');
  const task = readyTask(spec, values.input, status.files, status.skipped);
  if (!status.awaitsUploads) return task;
  return { ...task, status: { ...task.status, state: 'uploading', awaitsUploads: true, waitingFor: [] } };
}

/** The task as its record has it, for a run that reopens or continues it. */
export async function loadTask(needs: Needs, id: string): Promise<Task> {
  const record = await needs.store.recorder.resume(id, currentRun(needs));
  if (!record) throw ApplicationFailure.nonRetryable(`There is no task ${id} to resume.`, 'INVALID_INPUT');
  const task = forWorkflow(record);
  // The journal knows which of its agents have finished.
  return record.journaled && record.state === 'running' ? { ...task, status: { ...task.status, goesOn: true } } : task;
}

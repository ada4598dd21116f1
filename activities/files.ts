import { ApplicationFailure } from '@temporalio/activity';
import { messageOf } from '../infra/errors';
import { findFiles } from '../store/input-check';
import type { TaskEvent } from '../task/events';
import { faultOfFiles } from '../task/input-files';
import { maskText } from '../task/mask';
import type { InputFile, Skip, Task } from '../task/model';
import { findTool, parseToolInput, skipsOf } from '../task/tool-plan';
import type { Needs } from './context';

/**
 * Looks for the task's files in S3. With them known, it also asks the tool which agents it will skip.
 * `mayDefer` comes from a workflow that can have another worker ask, if this one lacks the tool.
 */
export async function checkFiles(
  needs: Needs,
  task: Task,
  mayDefer = false,
): Promise<TaskEvent<'files-verified' | 'files-refused'>> {
  const { spec, status } = task;
  const looked = await findFiles(needs.store.objects, status.files).catch((error: unknown) => {
    throw new Error(`S3 could not be asked for the files (${messageOf(error)}).`);
  });
  const error = faultOfFiles(spec, looked);
  if (error) return { type: 'files-refused', error };

  const files = looked.filter((file) => file.found);
  if (mayDefer && spec.tool && !needs.tools.has(spec.kind)) {
    return { type: 'files-verified', files, skipped: [], skipsUnknown: true };
  }
  return { type: 'files-verified', files, skipped: skipsFor(needs, task, files) };
}

/** What `checkFiles` deferred. Temporal retries it until it reaches a worker that has the tool. */
export async function findSkips(needs: Needs, task: Task): Promise<Skip[]> {
  if (!needs.tools.has(task.spec.kind)) throw needs.missingTools.passOn(task.spec.kind);
  try {
    return skipsFor(needs, task, task.status.files);
  } catch (error) {
    throw ApplicationFailure.nonRetryable(maskText(messageOf(error)), 'INVALID_INPUT');
  }
}

function skipsFor({ tools }: Needs, { spec, values }: Task, files: InputFile[]): Skip[] {
  if (!spec.tool) return [];
  const tool = findTool(tools, spec.kind);
  return skipsOf(tool, spec.tool, parseToolInput(tool, JSON.parse(values.input)), files);
}

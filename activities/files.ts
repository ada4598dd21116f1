import { ApplicationFailure } from '@temporalio/activity';
import { messageOf } from '../infra/errors';
import { findFiles } from '../store/input-check';
import { demandOf } from '../task/demand';
import type { TaskEvent } from '../task/events';
import type { InputFile } from '../task/files';
import { faultOfFiles } from '../task/input-files';
import { maskText } from '../task/mask';
import type { Skip, Task } from '../task/model';
import { fileToFetch } from '../task/rule';
import { findTool, parseToolInput, skipsOf } from '../task/tool-plan';
import type { Needs } from './context';
import { fitOf } from './missing-tools';

/**
 * Looks for the task's files in S3. With them known, it also asks the tool which agents it will skip.
 * `mayDefer` comes from a workflow that can have another worker ask, if this one cannot run the task.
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

  const files = looked.filter((file) => file.found ?? file.url);
  if (fileToFetch({ files })) return { type: 'files-verified', files, skipped: [] };
  const leftBecause = mayDefer && spec.tool && unfitFor(needs, task);
  if (leftBecause) return { type: 'files-verified', files, skipped: [], skipsUnknown: true, leftBecause };
  return { type: 'files-verified', files, skipped: skipsFor(needs, task, files) };
}

/** What `checkFiles` deferred. Temporal retries it until it reaches a worker that can run the task. */
export async function findSkips(needs: Needs, task: Task): Promise<Skip[]> {
  const unfit = unfitFor(needs, task);
  if (unfit) throw needs.missingTools.passOn(unfit);
  try {
    return skipsFor(needs, task, task.status.files);
  } catch (error) {
    throw ApplicationFailure.nonRetryable(maskText(messageOf(error)), 'INVALID_INPUT');
  }
}

function unfitFor({ tools }: Needs, task: Task): string | undefined {
  return fitOf(tools.get(task.spec.kind), demandOf(task)).unfit;
}

function skipsFor({ tools }: Needs, { spec, values }: Task, files: InputFile[]): Skip[] {
  if (!spec.tool) return [];
  const tool = findTool(tools, spec.kind);
  return skipsOf(tool, spec.tool, parseToolInput(tool, JSON.parse(values.input)), files);
}

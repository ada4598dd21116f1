import { messageOf } from '../infra/errors';
import { findFiles } from '../store/input-check';
import type { TaskEvent } from '../task/events';
import { faultOfFiles } from '../task/input-files';
import type { Task } from '../task/model';
import { findTool, parseToolInput, skipsOf } from '../task/tool-plan';
import type { Needs } from './context';

/** Looks for the task's files in S3. With them known, it also asks the tool which agents it will skip. */
export async function checkFiles(
  { store, tools }: Needs,
  { spec, status, values }: Task,
): Promise<TaskEvent<'files-verified' | 'files-refused'>> {
  const looked = await findFiles(store.objects, status.files).catch((error: unknown) => {
    throw new Error(`S3 could not be asked for the files (${messageOf(error)}).`);
  });
  const error = faultOfFiles(spec, looked);
  if (error) return { type: 'files-refused', error };

  const files = looked.filter((file) => file.found);
  if (!spec.tool) return { type: 'files-verified', files, skipped: [] };
  const tool = findTool(tools, spec.kind);
  return {
    type: 'files-verified',
    files,
    skipped: skipsOf(tool, spec.tool, parseToolInput(tool, JSON.parse(values.input)), files),
  };
}

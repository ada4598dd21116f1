import { prefixedId, Problem, type Link, type RunTask } from '../../platform';
import { checkExport, type ExportOptions } from '../model/export';
import type { CanvasRecord } from '../model/records';
import type { DesignStore } from '../records/index';
import { refuseWhileEdited } from '../records/references';

const WAIT_SECONDS = 60;

/** The URL of an export. Workers do the rendering, so one that is not stored yet takes a task, which this waits for. */
export async function exportNow(
  store: DesignStore,
  runTask: RunTask,
  canvas: CanvasRecord,
  options: ExportOptions,
  idempotencyKey?: string,
): Promise<Link> {
  checkExport(canvas, options);
  await refuseWhileEdited(store, canvas);
  const stored = await store.canvases.exportLink(canvas, options);
  if (stored) return stored;

  const input = { canvas_id: prefixedId('cvs', canvas.id), ...options };
  const { id, state, result } = await runTask({ kind: 'export', input, idempotencyKey, waitSeconds: WAIT_SECONDS });
  const { export_url: url, expires_at: expiry } = result;
  if (typeof url === 'string') return { url, expiresAt: Date.parse(String(expiry)) };
  throw state === 'failed'
    ? new Problem('internal', `The export failed. The task ${id} has the cause.`, { task_id: id })
    : new Problem('unavailable', `No worker has finished the export: the task ${id} is ${state}.`, { task_id: id });
}

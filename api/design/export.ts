import { checkExport, type ExportOptions } from '../../task/design/export';
import type { CanvasRecord } from '../../task/design/records';
import { refuseWhileEdited } from '../../task/design/references';
import { prefixedId } from '../../task/ids';
import { parseObject } from '../../task/json';
import type { Link } from '../../task/model';
import { Problem } from '../../task/problem';
import type { Call } from '../http/route';
import { createTask } from '../tasks/create';
import { waitForEnding } from '../tasks/find';

const WAIT_SECONDS = 60;

/** The URL of an export. Workers do the rendering, so one that is not stored yet takes a task, which this waits for. */
export async function exportNow(
  call: Call,
  canvas: CanvasRecord,
  options: ExportOptions,
  idempotencyKey?: string,
): Promise<Link> {
  const { designs } = call.services.store;
  checkExport(canvas, options);
  await refuseWhileEdited(designs, canvas);
  const stored = await designs.canvases.exportLink(canvas, options);
  if (stored) return stored;

  const input = { canvas_id: prefixedId('cvs', canvas.id), ...options };
  const created = await createTask(call, 'envelope', { kind: 'export', input, idempotency_key: idempotencyKey }, input);
  const { state, values } = await waitForEnding(call, created, WAIT_SECONDS);
  const { export_url: url, expires_at: expiry } = parseObject(values.result);
  if (typeof url === 'string') return { url, expiresAt: Date.parse(String(expiry)) };
  const task = prefixedId('task', created._id);
  throw state === 'failed'
    ? new Problem('internal', `The export failed. The task ${task} has the cause.`, { task_id: task })
    : new Problem('unavailable', `No worker has finished the export: the task ${task} is ${state}.`, { task_id: task });
}

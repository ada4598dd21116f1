import type { TaskRecord } from '../../store/task-record';
import type { Feedback } from '../../task/agent-work';
import type { StoredFile } from '../../task/files';
import { parseExact } from '../../task/json';
import { agentLabels } from '../../task/labels';
import { AGENT_KIND } from '../../task/model';
import type { Call } from '../http/route';
import { fileView, hasDownloads, outputsOf } from '../tasks/files';
import { withLinks } from '../tasks/links';
import type { ContextPacket } from './schemas';
import { AGENT_STATE_OF, fieldsOf, plainTaskOf } from './view';

type Attachment = ContextPacket['attachments'][number];
type Attached = StoredFile & Pick<Attachment, 'source' | 'task_id' | 'name' | 'type'> & { size: number };

/** A group shows its newest tasks only. */
const GROUP_TASKS = 20;

/** All that an agent needs to work on the task, unmasked. `withTools`: also what tools' tasks among its dependencies made. */
export async function contextOf(
  call: Call,
  record: TaskRecord,
  { withTools }: { withTools: boolean },
): Promise<ContextPacket> {
  const { account, dependsOn } = record.spec;
  const found = dependsOn.length > 0 ? await call.services.store.tasks.getMany(account.id, dependsOn) : [];
  const shown = found.filter(({ spec, state }) => state === 'succeeded' && (withTools || !spec.tool));
  const dependencies = dependsOn.flatMap((id) => shown.filter(({ _id }) => _id === id));
  const [workflow, workspace, attachments] = await Promise.all([
    groupOf(call, record, 'workflow_id'),
    groupOf(call, record, 'workspace_id'),
    attachmentsOf(call, record, dependencies.filter(hasDownloads)),
  ]);
  const feedback: Feedback[] = JSON.parse(record.values.feedback ?? '[]');
  const documents = [
    ...dependencies.flatMap(documentsOf),
    ...feedback.map(({ type, text }) => ({ type, task_id: record._id, content: text })),
  ];
  return { task: plainTaskOf(record), workflow, workspace, documents, attachments };
}

async function groupOf(
  { services }: Call,
  record: TaskRecord,
  field: 'workflow_id' | 'workspace_id',
): Promise<ContextPacket['workflow']> {
  const id = fieldsOf(record)[field];
  if (!id) return {};
  const filter = {
    owner: record.spec.account.id,
    kind: AGENT_KIND,
    labels: agentLabels({ [field]: id.toLowerCase() }),
  };
  const { rows, total, isExact } = await services.store.lists.slice(filter, { offset: 0, limit: GROUP_TASKS });
  const tasks = rows.map((row) => {
    const { title, role, stage_name } = fieldsOf(row);
    return { id: row._id, title, state: AGENT_STATE_OF[row.state], role: role ?? null, stage_name: stage_name ?? null };
  });
  return { id, total_tasks: total, total_is_exact: isExact, tasks };
}

function documentsOf({ _id: id, values }: TaskRecord): ContextPacket['documents'] {
  const texts = [
    ['output', values.result],
    ['handoff', values.handoff],
  ] as const;
  return texts.flatMap(([type, text]) => (text === undefined ? [] : { type, task_id: id, content: parseExact(text) }));
}

async function attachmentsOf(call: Call, record: TaskRecord, dependencies: TaskRecord[]): Promise<Attachment[]> {
  const own = record.status.files.flatMap((file): Attached[] =>
    file.found ? [{ ...file, source: 'input', task_id: record._id, type: 'input', size: file.found.size }] : [],
  );
  const made = dependencies.map(async (dependency) =>
    (await outputsOf(call, dependency)).map((file): Attached => ({
      ...file,
      source: 'dependency',
      task_id: dependency._id,
      name: file.filename,
    })),
  );
  const linked = await withLinks(call, [own, ...(await Promise.all(made))].flat());
  return linked.map(({ source, task_id, name, type, ...file }) => ({ source, task_id, name, type, ...fileView(file) }));
}

import type { AgentTask } from '../../api/agent/schemas';
import type { UploadTask } from '../../api/upload/schemas';
import type { Envelope } from '../../task/envelope-schema';
import { AGENT_KIND } from '../../task/model';
import type { Api } from '../api';

/** One task, as each of the APIs shows it. */
export interface ShownTask {
  envelope: Envelope;
  upload: UploadTask;
  agent?: AgentTask;
}

export async function loadTask(api: Api, id: string): Promise<ShownTask> {
  const envelope = await api.envelope(id);
  const upload = await api.uploadTask(id);
  return { envelope, upload, agent: envelope.kind === AGENT_KIND ? await api.agentTask(upload.task_id) : undefined };
}

import { ok } from '../support/user';
import type { Stage } from './paths';

/** The ways of a tool that is a workflow. */
export const WORKFLOW_PATHS: Record<string, (stage: Stage) => Promise<string>> = {
  async 'a workflow with a file, progress, and a signal that cannot be read'({ user }) {
    const reports = [10, { raw: ['binary/encrypted', '?'] }, { percent: 50, message: 'Half' }];
    return (await user.run('puppet', { reports, returns: 1 }, { files: { note: { url: 'data:,saved' } } })).id;
  },
  async 'a workflow that fails twice'({ user }) {
    return (await user.run('puppet', { fails: 'BROKEN' }, { max_attempts: 2 })).id;
  },
  async 'a workflow that runs past its task’s timeout'({ user }) {
    return (await user.run('puppet', { waits: true }, { timeout_seconds: 0.5 })).id;
  },
  async 'a workflow under a limit that ignores a cancel, is replaced in a retry, and is then terminated'({
    user,
    yard,
  }) {
    const { id } = await user.reaches(
      (await user.create('lone-puppet', { waits: true, stubborn: true })).id,
      'running',
    );
    await user.cancel(id);
    await yard.closedAs(id);
    ok(await user.post(`/v1/tasks/${id}/retry`));
    await user.reaches(id, 'running');
    await yard.temporal.workflow.getHandle(`${id}-workflow`).terminate();
    return (await user.ended(id)).id;
  },
  async 'a workflow that no worker takes'({ hasty }) {
    return (await hasty.run('orphan')).id;
  },
};

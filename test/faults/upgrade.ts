import path from 'node:path';
import { UPGRADE } from '../../task/messages';
import type { Deployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import { lastRelease } from '../support/release';
import { unreplayable } from '../support/replay';
import { CLI } from '../support/role';
import type { Shape, Stage } from './faults';
import { TOOLS, trial, type Plan } from './trial';

/** The orders in which the four processes are replaced. Once both API processes are new, every kind of task arrives. */
export const ORDERS = {
  'as the manual says': ['worker', 'worker', 'api', 'api'],
  'with one worker last': ['worker', 'api', 'api', 'worker'],
};

interface Upgrade extends Pick<Plan, 'seed' | 'clients' | 'pauseMs' | 'isMeantToFail'> {
  order: keyof typeof ORDERS;
  /** How many tasks each mix of old and new processes gets, unless that takes over a minute. */
  stageTasks: number;
  /** Another build to upgrade to. */
  cli?: string;
}

/** The last release carries a load while its processes are replaced by this build's. No failure is excused. */
export async function upgradeTrial(
  shape: Omit<Shape, 'faults' | 'stop'>,
  { order, stageTasks, cli = CLI, ...load }: Upgrade,
) {
  const build = await lastRelease();
  const plan: Plan = {
    ...load,
    build,
    mix: 'released',
    tasks: 0,
    minutes: 9,
    faults: [{ target: 'nothing', how: 'upgrade', strike }],
    alsoCheck,
  };

  let keptApart = 0;

  async function strike({ yard }: Stage) {
    async function carry() {
      const count = () => yard.collection('tasks').countDocuments();
      const due = (await count()) + stageTasks;
      await eventually(async () => (await count()) >= due, 60_000).catch(() => undefined);
    }
    const old = (name: string) => yard.roles.find((role) => role.name === name && role.cli === build.cli);
    for (const name of ORDERS[order]) {
      await carry();
      const role = old(name)!;
      const code = await role.stop('SIGTERM');
      if (code !== 0) throw new Error(`The old ${name} exited with ${code}: ${role.log.slice(-2000)}`);
      [role.cli, role.env.TASKYARD_TOOLS] = [cli, TOOLS];
      await role.start();
      if (name !== 'api' || old('api')) continue;
      await yard.openAdmin();
      plan.mix = 'all';
    }
    await carry();
  }

  /** A history that old and new code have written together would wedge its task on the next worker, if it did not replay. */
  async function alsoCheck({ temporal }: Deployment) {
    const histories: Parameters<typeof unreplayable>[0] = {};
    for await (const { workflowId, runId, taskQueue } of temporal.workflow.list({ query: `WorkflowType = 'task'` })) {
      if (taskQueue === UPGRADE.queue) keptApart++;
      else
        histories[`${workflowId} ${runId}`] = {
          workflowId,
          history: await temporal.workflow.getHandle(workflowId, runId).fetchHistory(),
        };
    }
    return (await unreplayable(histories)).map((failure) => `histories: ${failure}`);
  }

  const TASKYARD_TOOLS = path.join(__dirname, '../support/released-tools.ts');
  const { servers, settings } = shape;
  const outcome = await trial({ servers, settings: { ...settings, TASKYARD_TOOLS } }, plan);
  return { ...outcome, keptApart };
}

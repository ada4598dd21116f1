import { WorkflowExecutionAlreadyStartedError } from '@temporalio/client';
import { unlessGone } from '../infra/temporal';
import { prefixedId } from '../task/ids';
import { QUEUES, WORKFLOWS } from '../task/messages';
import type { Delivery, NewDelivery } from './deliveries';
import type { Services } from './services';

type Needs = Pick<Services<unknown>, 'store' | 'temporal' | 'metrics'>;

/** A delivery is logged first, and has its workflow within this time. */
const STARTING_MS = 2000;

/** Logs a delivery and starts the workflow that tries it. A repeat starts no second one. */
export async function startDelivery(needs: Needs, fields: NewDelivery): Promise<void> {
  const delivery = await needs.store.deliveries.add(fields);
  if (delivery?.status === 'pending') await startWorkflow(needs, delivery);
}

/** Gives a pending delivery whose workflow is lost a new one, for the tries that are left. True if it did. */
export async function recoverDelivery(needs: Needs, id: string): Promise<boolean> {
  const { store, temporal, metrics } = needs;
  const status = (await unlessGone(temporal.workflow.getHandle(prefixedId('whd', id)).describe()))?.status.name;
  if (status === 'RUNNING') return false;
  const delivery = await store.deliveries.get(id);
  if (delivery?.status !== 'pending' || delivery.createdAt > Date.now() - STARTING_MS) return false;
  if (status === 'TERMINATED' || status === 'CANCELLED') {
    const error = 'An operator stopped the delivery.';
    await store.deliveries.noteTry(id, { attempts: delivery.attempts, status: 'failed', error });
    return false;
  }
  const isStarted = await startWorkflow(needs, delivery);
  if (isStarted) metrics.recoveredDeliveries.inc();
  return isStarted;
}

/** False when one is running already. */
async function startWorkflow(
  { temporal }: Needs,
  { _id, owner, task, eventType, attempts }: Delivery,
): Promise<boolean> {
  try {
    await temporal.workflow.start(WORKFLOWS.webhook, {
      workflowId: prefixedId('whd', _id),
      taskQueue: QUEUES.webhooks,
      args: [_id, attempts],
      staticSummary: `${eventType} of \`${prefixedId('task', task)}\``,
      priority: { fairnessKey: owner },
    });
    return true;
  } catch (error) {
    if (error instanceof WorkflowExecutionAlreadyStartedError) return false;
    throw error;
  }
}

export { accountErasure } from './account-erasure';
export { scheduledRun } from './scheduled-run';
export { task } from './task';
export { reconcile, retention } from './upkeep';
export { webhookDelivery } from './webhook-delivery';

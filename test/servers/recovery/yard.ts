import { deployed } from '../../support/deployment';

export const yard = deployed({ TASKYARD_RECONCILE_INTERVAL: '2s' });

export const statesOf = async (id: string) => (await yard.record(id)).timeline.map((change: any) => change.state);

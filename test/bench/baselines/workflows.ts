import { proxyActivities } from '@temporalio/workflow';

const { work, record } = proxyActivities({ startToCloseTimeout: '1m' }) as any;

export async function bare() {
  return work();
}

export async function textbook(id: string) {
  await record(id, 'running');
  const result = await work();
  await record(id, 'succeeded');
  return result;
}

export async function activities(steps: number) {
  for (let index = 0; index < steps; index++) await work();
  return steps;
}

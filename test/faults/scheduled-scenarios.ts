import { setTimeout as delay } from 'node:timers/promises';
import { ok } from '../support/user';
import type { Scenario, Scene } from './scenarios';

const EVERY_SECONDS = 2;
const DAY_MS = 86_400_000;

/** Lets a schedule run a few times, and waits for its tasks to end. They take longer than its interval. */
async function runSchedule({ yard, client, random }: Scene) {
  const { story } = client;
  const overlap = random() < 0.5 ? 'allow' : 'skip';
  const task = { kind: 'scripted', input: { marker: story.key, sleep: EVERY_SECONDS * 1250 } };
  const headers = { 'idempotency-key': story.key };
  const { id } = ok(
    await client.send('POST', '/v1/schedules', { every: `${EVERY_SECONDS}s`, overlap, task }, { headers }),
  );
  async function untilTasks(holds: (tasks: any[]) => boolean) {
    while (!holds(ok(await client.send('GET', `/v1/tasks?schedule_id=${id}&limit=100`)).data)) await delay(500);
  }
  await untilTasks((tasks) => tasks.length >= 2);

  // A pause would also stop the runs that Temporal has begun, and so hide how many tasks are due.
  ok(await client.send('PATCH', `/v1/schedules/${id}`, { every: '1d' }));
  const runs = await client.repeat(async () => {
    const { spec, info } = await yard.temporal.schedule.getHandle(id).describe();
    return spec.intervals![0]!.every === DAY_MS ? info.numActionsTaken : undefined;
  });
  await client.repeat(async () => {
    const query = `TemporalScheduledById = "${id}" AND ExecutionStatus = "Completed"`;
    return (await yard.temporal.workflow.count(query)).count >= runs || undefined;
  });
  await untilTasks((tasks) => tasks.every(({ completed_at }) => completed_at));
  story.schedule = { id, overlap, finishedRuns: runs };
  await client.send('DELETE', `/v1/schedules/${id}`);
}

export const SCHEDULED_SCENARIOS: Record<string, Scenario> = {
  // A run that the account cannot pay for makes no task.
  scheduled: { weight: 1, means: ['unlimited', 'ample'], play: runSchedule },
};

import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { overHttp, plainClient, taskIdOf, tasksClient } from '../support/mcp';
import type { Scenario, Scene } from './scenarios';
import { Script } from './scripts';

/** Has a new client of the next API process make a request, until one is answered. */
function patiently<Caller extends { close(): Promise<void> }, Result>(
  { client }: Scene,
  connect: (transport: ReturnType<typeof overHttp>) => Promise<Caller>,
  request: (caller: Caller) => Promise<Result>,
) {
  return client.repeat(async (url) => {
    const caller = await connect(overHttp(client.story.user.at(url)));
    return request(caller).finally(caller.close);
  });
}

/** A task with one question, and the only answer that is sent to it. */
function plan({ client: { story }, random }: Scene) {
  const script = new Script(random);
  const [question, value] = [script.ask(), randomUUID().slice(0, 8)];
  story.answers[question.name] = [value];
  const acts = [script.step(), question, script.pick(script.charge(), script.step())];
  return { sent: { marker: story.key, acts, idempotency_key: story.key }, name: question.name, value };
}

async function checkResult({ client }: Scene, told: any) {
  const { status, result } = await client.read();
  if (status === 'succeeded' ? JSON.stringify(told.structuredContent) !== JSON.stringify(result) : !told.isError)
    client.story.complaints.push(`mcp: the task has ${status}, and its client was told ${JSON.stringify(told)}`);
}

async function withTools(scene: Scene) {
  const { story } = scene.client;
  const { sent, name, value } = plan(scene);
  const call = (tool: string, args: object) =>
    patiently(scene, plainClient, async (caller) => {
      const told = await caller.call(tool, args);
      return told.structuredContent?.error?.code === 'unavailable' ? undefined : told;
    });
  await call('witness', sent);
  // As a client that has lost the answer would.
  let told = await call('witness', sent);
  const task_id = (story.id = taskIdOf(told));
  while (told.structuredContent.next) {
    const isAsked = told.structuredContent.waiting_for.some(({ type }: any) => type === 'answer');
    told = await (isAsked ? call('answer_task', { task_id, name, value }) : call('get_task', { task_id }));
  }
  await checkResult(scene, told);
}

async function withTasksExtension(scene: Scene) {
  const { sent, value } = plan(scene);
  const id = await patiently(scene, tasksClient, (tasks) => tasks.start('witness', sent));
  scene.client.story.id = id;
  const told = await patiently(scene, tasksClient, async (tasks) => {
    // Then the other API process has a turn.
    for (let polls = 0; polls < 10; polls++) {
      const { result, inputRequests = {} }: any = await tasks.get(id);
      if (result) return result;
      for (const key of Object.keys(inputRequests)) await tasks.accept(id, { key }, { value });
      await delay(500);
    }
  });
  await checkResult(scene, told);
}

const overMcp = (play: Scenario['play']): Scenario => ({ weight: 1, means: ['unlimited', 'ample'], play });

export const MCP_SCENARIOS: Record<string, Scenario> = {
  'MCP tools': overMcp(withTools),
  'MCP tasks': overMcp(withTasksExtension),
};

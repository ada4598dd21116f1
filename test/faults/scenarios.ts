import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { TASKS } from '../support/agent';
import type { Deployment } from '../support/deployment';
import { put, type User } from '../support/user';
import type { PatientClient } from './client';

export const LEASE_SECONDS = 3;
export const HEARTBEAT_SECONDS = 4;

/** The tools that crash, each with the cause that its task must give. */
export const CRASHES: Record<string, RegExp> = {
  segfaults: /crashed with SIGSEGV/,
  rejects: /Unhandled rejection: Nobody awaited/,
  'throws-in-timer': /Uncaught exception: .*JSON/,
  exits: /process\.exit\(3\)/,
};

export interface Scene {
  yard: Deployment;
  client: PatientClient;
  random(): number;
  callbackUrl: string;
  /** A key of another account. */
  stranger: User;
  /** Acknowledged tasks of the same account, to depend on. */
  earlier: string[];
  /** One of its tasks that has succeeded. */
  succeeded: string;
}

/** The credits of the accounts that order a scenario's tasks. One has instead a tight `max_running`. */
export type Means = 'unlimited' | 'ample' | 'dwindling' | 'none' | 'capped';

export interface Scenario {
  weight: number;
  means?: Means[];
  play(scene: Scene): Promise<unknown>;
}

/** False when the account lacks the credits. Some clients send the request twice, as one that lost the answer would. */
export async function create(
  { client, random, callbackUrl, stranger }: Scene,
  kind: string,
  input: object,
  fields: object = {},
) {
  const { story } = client;
  story.hasWebhook = random() < 0.5;
  const body = {
    kind,
    input: { ...input, marker: story.key },
    idempotency_key: story.key,
    callback_url: story.hasWebhook ? callbackUrl : undefined,
    ...fields,
  };
  let reply = await client.send('POST', '/v1/tasks', body);
  if (reply.status === 402) return false;
  if (random() < 0.3) reply = await client.send('POST', '/v1/tasks', body);
  if (reply.status >= 300) throw new Error(`Creating answered ${reply.text}`);
  story.id = reply.body.id;
  await client.read();
  if (
    random() < 0.1 &&
    (await client.send('GET', `/v1/tasks/${story.id}`, undefined, { user: stranger })).status !== 404
  ) {
    story.complaints.push('promise 7: another account read the task');
  }
  return reply.body;
}

async function uploadAndProcess(client: PatientClient, upload: any, content: string) {
  await client.repeat(() => put(upload, content).then(() => true));
  const { status } = await client.send('POST', `/v1/tasks/${client.story.id}/process`);
  // A 409 may stand for a check that is still under way, and that a fault can yet fail.
  while (status !== 200 && /^upload/.test((await client.read(1)).state))
    await client.send('POST', `/v1/tasks/${client.story.id}/process`);
}

async function orderAgentTask(scene: Scene, fields: object = {}) {
  const { key } = scene.client.story;
  await create(
    scene,
    'agent',
    { title: key, type: 'code', routing_tags: [key], credentials: { llm_api_key: 'secret:LLM' }, ...fields },
    { max_attempts: 11 },
  );
}

/** Claims the story's task as a new agent. Undefined once it has ended. */
async function claim({ client }: Scene) {
  const agent_id = randomUUID();
  while (!(await client.read()).completed_at) {
    const claimed = await client.send(
      'POST',
      `${TASKS}/claim`,
      { agent_id, routing_tags: [client.story.key], lease_seconds: LEASE_SECONDS },
      { waitSeconds: 5 },
    );
    if (claimed.status !== 200) continue;
    const { lease_id, credentials } = claimed.body.data;
    return {
      credentials,
      lease_id,
      tell: (verb: string, body: object = {}) => tell(client, verb, { lease_id, ...body }),
    };
  }
  return undefined;
}

async function tell(client: PatientClient, verb: string, body: any = {}) {
  const { status } = await client.send('POST', `${TASKS}/${client.story.id}/${verb}`, {
    request_id: randomUUID(),
    ...body,
  });
  if (status === 200 && verb === 'complete') client.story.output = body.output;
  if (status !== 200 && status !== 409) throw new Error(`${verb} answered ${status}.`);
  await client.read();
  return status === 200;
}

/** Has agents work until one has settled the task. A fault may cost any of them the lease. */
async function work(scene: Scene, verb: 'complete' | 'fail') {
  for (let agent; (agent = await claim(scene));) {
    const settled =
      (await agent.tell('start')) &&
      (await agent.tell('claim-credentials', agent.credentials)) &&
      (await agent.tell('heartbeat')) &&
      (await agent.tell(verb, { output: agent.lease_id, error: { message: 'No.', recoverable: false } }));
    if (settled) return;
  }
}

export const SCENARIOS: Record<string, Scenario> = {
  tool: {
    weight: 4,
    play: (scene) =>
      create(scene, 'scripted', {
        sleep: Math.floor(scene.random() ** 3 * 2000),
        failUntil: Math.floor(scene.random() ** 2 * 4.5),
      }),
  },
  segfault: { weight: 1, play: (scene) => create(scene, 'segfaults', {}, { max_attempts: 1 }) },
  crash: {
    weight: 1,
    play(scene) {
      const kinds = Object.keys(CRASHES);
      // A third are healthy tasks of those tools, which share runners with the others the longest.
      const input = scene.random() < 1 / 3 ? { harmless: true, ms: 2000 } : {};
      return create(scene, kinds[Math.floor(scene.random() * kinds.length)]!, input, { max_attempts: 2 });
    },
  },
  block: { weight: 1, play: (scene) => create(scene, 'stands-still', { ms: (HEARTBEAT_SECONDS + 1) * 1000 }) },
  steps: {
    weight: 2,
    async play(scene) {
      if (await create(scene, 'steps', { second: { sleep: 300, failUntil: Math.floor(scene.random() * 3) } }))
        await scene.client.follow();
    },
  },
  upload: {
    weight: 2,
    // Repeated after a lost 402, `process` would reopen the task.
    means: ['unlimited', 'ample'],
    async play(scene) {
      const { client } = scene;
      const { uploads } = await create(scene, 'word-count', {}, { files: { text: { filename: 'a.txt' } } });
      client.story.download = `${client.story.key}\ntwice\n`;
      await uploadAndProcess(client, uploads.text, `${client.story.key} twice`);
    },
  },
  'wrong parameters': {
    weight: 1,
    means: ['ample'],
    async play(scene) {
      const { uploads } = await create(scene, 'steps', {}, { has_parameters: true });
      await uploadAndProcess(scene.client, uploads.parameters, '{"third": {"factor": "two"}}');
    },
  },
  dependent: {
    weight: 2,
    play: (scene) => create(scene, 'empty', {}, { depends_on: scene.earlier.slice(-2) }),
  },
  unaffordable: {
    weight: 1,
    means: ['none'],
    // A task with a dependency is accepted whatever the balance, so only the reservation stops it.
    play: (scene) => create(scene, 'scripted', {}, { depends_on: [scene.succeeded] }),
  },
  cancel: {
    weight: 2,
    async play(scene) {
      if (!(await create(scene, 'steps', { first: { sleep: 200 }, second: { sleep: 200 } }))) return;
      await delay(scene.random() * 800);
      await scene.client.send('POST', `/v1/tasks/${scene.client.story.id}/cancel`);
    },
  },
  agent: {
    weight: 3,
    async play(scene) {
      await orderAgentTask(scene);
      await Promise.all([work(scene, 'complete'), scene.client.follow()]);
    },
  },
  reopened: {
    weight: 1,
    async play(scene) {
      await orderAgentTask(scene);
      await work(scene, 'fail');
      if (await tell(scene.client, 'retry')) scene.client.story.reopenings++;
      await work(scene, 'complete');
    },
  },
  silent: {
    weight: 1,
    async play(scene) {
      await orderAgentTask(scene);
      const silent = await claim(scene);
      // The second claim is granted only once the first lease has run out.
      if (!(await claim(scene))) return;
      if (await silent!.tell('complete', { output: 'late' }))
        scene.client.story.complaints.push('promise 6: a lost lease completed the task');
      await work(scene, 'complete');
    },
  },
};

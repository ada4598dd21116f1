import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { allActs, type Act } from '../support/witness';
import type { PatientClient } from './client';
import { create, type Scenario, type Scene } from './scenarios';
import { Script } from './scripts';

/** A quarter of the tasks have two agents, which share the acts. False when the account lacks the credits. */
async function order(scene: Scene, write: (script: Script) => Act[]) {
  const acts = write(new Script(scene.random));
  const half = Math.ceil(acts.length / 2);
  const [kind, input] =
    scene.random() < 0.25
      ? ['witnesses', { acts: acts.slice(0, half), later: acts.slice(half) }]
      : ['witness', { acts }];
  if (!(await create(scene, kind, input, { max_attempts: 11 }))) return false;
  for (const { type, name } of allActs(acts)) if (type === 'ask' && scene.random() < 0.3) await answer(scene, name);
  return true;
}

/** Answers once, twice with one value, or with two values at the same time. */
async function answer({ client, random }: Scene, name: string) {
  const { story } = client;
  const taken = (story.answers[name] ??= []);
  const send = async (sender: PatientClient, value = randomUUID().slice(0, 8)) => {
    const { status, text } = await sender.send('POST', `/v1/tasks/${story.id}/answers/${name}`, { value });
    if (status !== 200 && status !== 409) throw new Error(`An answer got ${text}`);
    if (status === 200) taken.push(value);
    return status === 200;
  };
  const manner = random();
  await Promise.all([send(client), manner < 0.3 && send(client.twin())]);
  if (manner > 0.7 && taken[0] && !(await send(client, taken[0])))
    story.complaints.push(`answers: the answer to ${name} was taken, and then its repeat refused`);
}

/** Answers each question that the task shows, until it has ended. */
async function converse(scene: Scene) {
  const { client } = scene;
  const { answers, complaints } = client.story;
  for (;;) {
    const task = await client.read(10);
    if (task.completed_at) return task;
    for (const { type, name } of task.waiting_for) {
      if (type !== 'answer') continue;
      if (answers[name]?.length) complaints.push(`promise 3: the task still asks ${name}, after it took an answer`);
      await answer(scene, name);
    }
    await delay(100);
  }
}

/** Gives the task once it has ended, and its output has been read. */
async function attend(scene: Scene, meanwhile?: Promise<unknown>) {
  const [task] = await Promise.all([converse(scene), scene.client.followOutput(), meanwhile]);
  return task;
}

async function cancelSoon({ client, random }: Scene) {
  await delay(random() * 2500);
  client.story.isCancelled = true;
  await client.twin().send('POST', `/v1/tasks/${client.story.id}/cancel`);
}

async function retry(scene: Scene) {
  const { client } = scene;
  const { status, text } = await client.send('POST', `/v1/tasks/${client.story.id}/retry`, undefined, {
    headers: { 'idempotency-key': 'once' },
  });
  if (status !== 200) throw new Error(`The retry got ${text}`);
  client.story.reopenings++;
  await attend(scene);
}

const plain = (write: (script: Script) => Act[]): Scenario => ({
  weight: 1,
  play: async (scene) => (await order(scene, write)) && attend(scene),
});

export const DURABLE_SCENARIOS: Record<string, Scenario> = {
  'durable steps': plain((s) => [
    s.step(),
    s.all([s.shakyStep(), s.charge()], [s.anyStep(), s.step()], [s.charge()]),
    s.pick(s.sleep(), s.defer()),
    s.talk(),
  ]),
  'durable waits': plain((s) => [
    s.anyRace(),
    s.all([s.ask(), s.step()], [s.anyStep(), s.pick(s.sleep(), s.hastyAsk())]),
    s.pick(s.ask(), s.hastyAsk()),
  ]),
  'durable children': plain((s) => [
    s.step(),
    s.all([s.call(s.anyStep(), s.pick(s.charge(), s.call(s.step())))], [s.pick(s.call(s.sleep()), s.step())]),
    s.charge(),
  ]),
  'durable cancel': {
    weight: 1,
    // A retry needs credits.
    means: ['unlimited', 'ample'],
    async play(scene) {
      const isForGood = scene.random() < 0.4;
      await order(scene, (s) => [
        s.step(),
        s.all([isForGood ? s.endlessCall() : s.call(s.step(), s.sleep())], [s.charge(), s.anyStep(), s.ask()]),
        s.step(),
      ]);
      const { state } = await attend(scene, cancelSoon(scene));
      if (state === 'canceled' && !isForGood) await retry(scene);
    },
  },
  'durable retry': {
    weight: 1,
    means: ['unlimited', 'ample'],
    async play(scene) {
      await order(scene, (s) => {
        const refusing = s.step({ mishap: 'refusal' });
        const beside = s.pick(s.call(s.sleep()), s.ask(), s.step());
        return [s.charge(), s.step(), s.all([s.pick(refusing, s.call(s.step(), refusing))], [beside]), s.talk()];
      });
      // A fault may break off the one start that would have refused.
      if (/The step refused/.test((await attend(scene)).error?.message)) await retry(scene);
    },
  },
};

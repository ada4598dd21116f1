import { setTimeout as delay } from 'node:timers/promises';
import { create, type Scenario, type Scene } from './scenarios';

function order(scene: Scene, kind: string, input: object = {}) {
  const { random } = scene;
  const fields = {
    priority: random() < 0.2 ? 'high' : 'normal',
    delay: random() < 0.2 ? `${Math.ceil(random() * 2000)}ms` : undefined,
    max_attempts: 11,
  };
  const own = { key: `key ${Math.floor(random() * 4)}`, ms: Math.ceil(random() * 700), fails: random() < 0.1 };
  return create(scene, kind, { ...own, ...input }, fields);
}

const limited = (play: Scenario['play']): Scenario => ({
  weight: 1,
  means: ['unlimited', 'ample', 'dwindling', 'capped', 'capped'],
  play,
});

export const LIMITED_SCENARIOS: Record<string, Scenario> = {
  'limited at once': limited((scene) => order(scene, 'narrow')),
  'limited, with a wait': limited(async (scene) => {
    if (await order(scene, 'narrow', { nap: Math.ceil(scene.random() * 1500) })) await scene.client.follow();
  }),
  'limited in rate': limited((scene) => order(scene, 'rationed')),
  'limited, and cancelled': limited(async (scene) => {
    if (!(await order(scene, scene.random() < 0.7 ? 'narrow' : 'rationed'))) return;
    await delay(scene.random() * 2000);
    await scene.client.send('POST', `/v1/tasks/${scene.client.story.id}/cancel`);
  }),
};

import { create, SCENARIOS, type Scenario } from './scenarios';

/** Release 0.1.0 runs tools in the worker's own process, and charges an agent before it checks its parameters. */
const TOO_NEW = ['segfault', 'crash', 'block', 'wrong parameters'];

export const RELEASED_SCENARIOS: Record<string, Scenario> = {
  ...Object.fromEntries(Object.entries(SCENARIOS).filter(([name]) => !TOO_NEW.includes(name))),
  growing: { weight: 1, play: (scene) => create(scene, 'growing', {}) },
};

import { Agent, order } from '../../support/agent';
import { yard } from '../../support/shared-yard';
import type { User } from '../../support/user';

export let admin: User;
export let agent: Agent;

/** Gives each test of the suite that calls this a new account, with an admin's key and an agent's. */
export function withAgent() {
  beforeEach(async () => {
    admin = await yard.user();
    agent = new Agent(await yard.keyFor(admin.name, ['agent']));
  });
}

export async function held(fields: object = {}) {
  const { id } = await order(admin, fields);
  expect((await agent.claim({}, 10)).id).toBe(id);
  return id;
}

export const failure = (recoverable = true) => ({
  error: { category: 'tool_error', message: 'It broke.', recoverable },
});

import fc from 'fast-check';
import { Agent, look, order, TASKS } from '../../support/agent';
import { secondApi, yard } from '../../support/shared-yard';
import { receiving } from '../../support/receiver';
import type { Role } from '../../support/role';
import { sized } from '../../support/sized';

const receiver = receiving();
let second: Role;
beforeAll(async () => (second = await secondApi()));

const HELD = ['claimed', 'in_progress'];
const REVIEW = 'output_pending_assessment';
const TERMINAL = ['completed', 'failed', 'cancelled'];

/** The protocol as its users read it, written apart from the product's own table. */
const VERBS: Record<string, { assignee?: true; from: string[]; to?: string }> = {
  start: { assignee: true, from: ['claimed'], to: 'in_progress' },
  heartbeat: { assignee: true, from: HELD },
  handoff: { assignee: true, from: HELD },
  complete: { assignee: true, from: HELD, to: 'completed' },
  fail: { assignee: true, from: HELD, to: 'failed' },
  escalate: { assignee: true, from: HELD, to: 'escalated' },
  'resolve-escalation': { from: ['escalated'], to: 'pending' },
  'approve-output': { from: [REVIEW], to: 'completed' },
  reject: { from: [REVIEW, 'escalated'], to: 'failed' },
  'request-changes': { from: [REVIEW, 'completed', 'failed'], to: 'pending' },
  retry: { from: ['failed', 'cancelled', 'pending'], to: 'pending' },
  reassign: { from: ['pending', ...HELD, 'escalated'], to: 'pending' },
  skip: { from: ['pending', REVIEW, 'escalated', 'failed'], to: 'completed' },
  cancel: { from: ['pending', ...HELD, REVIEW, 'escalated'], to: 'cancelled' },
};

const step = fc.record({
  // Mostly a verb that the state allows, or a sequence would get nowhere.
  sensible: fc.constantFrom(true, true, false),
  pick: fc.noBias(fc.nat(1000)),
  stale: fc.constantFrom(false, false, false, true),
  passed: fc.boolean(),
  twice: fc.boolean(),
});

test('random verbs through two API processes keep the promises', async () => {
  let run = 0;
  const carriedOut = new Set<string>();
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 18, maxLength: 18 }), async (steps) => {
      const user = await yard.user();
      const hook = `/run-${++run}`;
      const { id } = await order(user, { callback_url: receiver.url + hook });
      const leases: string[] = [];
      let [state, endings] = ['pending', 0];

      for (const [index, { sensible, pick, stale, passed, twice }] of steps.entries()) {
        const [writer, reader] = index % 2 ? [user, user.at(second.url)] : [user.at(second.url), user];
        if (state === 'pending' && sensible) {
          leases.push((await new Agent(writer).claim()).lease_id);
          state = 'claimed';
        }
        const choices = Object.keys(VERBS).filter((name) => !sensible || VERBS[name]!.from.includes(state));
        const verb = choices[pick % choices.length]!;
        const { assignee, from, to = state } = VERBS[verb]!;
        const lease_id = assignee && (leases.at(stale ? -2 : -1) ?? 'unknown');
        const allowed = from.includes(state) && (!assignee || lease_id === leases.at(-1));

        const before = await look(reader, id);
        const words = { summary: 'a', reason: 'a', feedback: 'a', instructions: 'a', error: { message: 'a' } };
        const send = (who: typeof user) =>
          who.post(`${TASKS}/${id}/${verb}`, { ...words, lease_id, verification: { passed }, request_id: `${index}` });
        const replies = await Promise.all((twice ? [writer, reader] : [writer]).map(send));
        const after = await look(reader, id);
        if (allowed) {
          state = verb === 'complete' && !passed ? REVIEW : to;
          if (TERMINAL.includes(state)) endings++;
          carriedOut.add(verb);
          for (const reply of replies)
            expect([verb, reply.status, reply.body.data?.state, after.state]).toEqual([verb, 200, state, state]);
        } else {
          for (const reply of replies) expect([403, 409]).toContain(reply.status);
          expect(after).toEqual(before);
        }
      }
      const { timeline } = await yard.record(id);
      expect(timeline.filter((change: any) => ['succeeded', 'failed', 'canceled'].includes(change.state))).toHaveLength(
        endings,
      );
      expect(new Set((await receiver.gets(hook, endings)).map(({ event }) => event.id)).size).toBe(endings);
    }),
    { seed: 5, numRuns: sized(3, 6), endOnFailure: true },
  );
  expect(carriedOut.size).toBeGreaterThanOrEqual(sized(9, 11));
}, 180_000);

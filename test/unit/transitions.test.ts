import fc from 'fast-check';
import { currentAttempt } from '../../task/attempts';
import { deadlineOf } from '../../task/deadlines';
import type { Task } from '../../task/model';
import { readyTask, specOf } from '../../task/new-task';
import { isTerminal, OPEN_STATES } from '../../task/states';
import { apply, refusal, TRANSITIONS } from '../../task/transitions';
import { codeBlocks } from '../support/manual';

const DEPENDENCY = '00000000-0000-4000-8000-000000000000';
const REOPENING = ['retry', 'request-changes', 'skip'];

function newTask({ dependsOn, autoRetry, requiresReview }: any): Task {
  const timeouts = { upload: 1, idle: 1, queue: 1, processing: 1000, heartbeat: 1 };
  const basis = { id: 'id', account: { id: 'a', name: 'a', metered: false }, createdAt: 0, timeouts };
  const agent = { tags: [], autoRetry, requiresReview, budget: { tokens: 100 } };
  return readyTask({ ...specOf(basis, { kind: 'agent', depends_on: dependsOn }), agent }, '{}', [], []);
}

/** Any event, with every field that any of them takes. `age` counts back through the leases given out. */
const step = fc.record({
  type: fc.oneof(
    fc.constantFrom(
      ...Object.keys(TRANSITIONS).filter((type) => !/^(tool|files|waits|place)-|^funded|^process|^upload/.test(type)),
    ),
    fc.constantFrom('claim', 'backoff-ended', 'retry'),
  ),
  age: fc.constantFrom(0, 0, 0, 1, 2),
  flag: fc.boolean(),
  tokens: fc.nat(70),
  request: fc.option(fc.constantFrom('a', 'b'), { nil: undefined }),
});

function eventOf(task: Task, { type, age, flag, tokens, request }: any, now: number): any {
  const leaseId = task.status.work?.attempts.at(-1 - age)?.leaseId ?? 'unknown';
  return {
    type,
    request: request && `${type} ${request}`,
    ...((TRANSITIONS as any)[type].by && { by: { keyId: 'key', admin: flag, leaseId } }),
    ...{
      seq: task.status.seq,
      leaseId: `lease ${now}`,
      keyId: 'key',
      agentId: 'agent',
      lease: 5,
      at: now,
      cause: 'lease_lost',
    },
    ...{
      id: DEPENDENCY,
      succeeded: age === 0,
      verified: flag,
      result: `${now}`,
      handoff: '{}',
      files: [],
      outputs: [],
      report: {},
    },
    ...{
      usage: { tokens, costUsd: 0, iterations: 0 },
      error: { code: 'AGENT_ERROR', message: 'No.', retryable: flag },
    },
    ...{ reason: 'Because.', feedback: 'More.', instructions: 'Thus.' },
  };
}

test('no sequence of events breaks the promises', () => {
  const applied = new Set<string>();
  const reached = new Set<string>();
  const terms = fc.record({
    dependsOn: fc.subarray([DEPENDENCY]),
    autoRetry: fc.boolean(),
    requiresReview: fc.boolean(),
  });
  fc.assert(
    fc.property(terms, fc.array(step, { maxLength: 80, size: 'max' }), (given, steps) => {
      let task = newTask(given);
      for (const [now, one] of steps.entries()) {
        const event = eventOf(task, one, now + 1);
        const [before, frozen] = [task, JSON.stringify(task)];
        if (refusal(task, event)) continue;
        task = apply(task, event, now + 1);
        expect(JSON.stringify(before)).toBe(frozen);
        if (task === before) continue;

        const rule = (TRANSITIONS as any)[event.type];
        const { state, seq, attempt, completedAt, work, waitingFor, resumeAt } = task.status;
        applied.add(event.type);
        reached.add(state);
        expect([before.status.state, ...rule.to]).toContain(state);
        expect(seq).toBe(before.status.seq + (rule.quiet ? 0 : 1));
        // A terminal task changes only when someone reopens it.
        if (isTerminal(before.status.state)) expect(REOPENING).toContain(event.type);
        expect(completedAt !== undefined).toBe(isTerminal(state));
        // Only the lease of the moment acts as the assignee, and no two attempts are open.
        if (event.by) expect(event.by.leaseId).toBe(currentAttempt(before)!.leaseId);
        expect(work?.attempts.filter(({ endedAt }) => endedAt === undefined) ?? []).toEqual(
          currentAttempt(task) ? [currentAttempt(task)] : [],
        );
        expect(attempt).toBeLessThanOrEqual(task.spec.maxAttempts);
        // Nothing waits for ever but for a person, and nothing runs before its dependencies, unless a person skipped them.
        if (state === 'blocked') expect(waitingFor.length > 0 !== (resumeAt !== undefined)).toBe(true);
        else if (!isTerminal(state) && state !== 'in_review' && state !== 'escalated')
          expect(deadlineOf(task)).toBeDefined();
        if (state === 'queued') expect(waitingFor).toEqual([]);
        if (event.request) expect(apply(task, event, now + 2)).toBe(task);
      }
    }),
    { seed: 20261221, numRuns: 500 },
  );
  expect(applied.size).toBeGreaterThanOrEqual(22);
  expect([...reached]).toEqual(
    expect.arrayContaining([
      ...OPEN_STATES.slice(3).filter((state) => state !== 'waiting'),
      'succeeded',
      'failed',
      'canceled',
      'expired',
    ]),
  );
});

test('every arrow of the manual’s diagram is a row of the table', () => {
  const arrows = [
    ...codeBlocks('docs/architecture.md', 'mermaid')
      .join('')
      .matchAll(/^ {2}(\w+) --> (\w+): (.+)$/gm),
  ];
  const isRow = (event: string, from?: string, to?: string) => {
    const rule = (TRANSITIONS as any)[event];
    return rule?.from.includes(from) && rule.to.includes(to);
  };
  expect(arrows.length).toBeGreaterThan(20);
  expect(
    arrows.filter(([, from, to, events]) => !events!.split(', ').every((event) => isRow(event, from, to))),
  ).toEqual([]);
});

import type { TaskRecord } from '../../store/task-record';
import type { Reopening } from '../../task/events';
import { LIMITS } from '../../task/limits';
import { callerId, jsonObject, optional } from '../../task/requests';
import { askerOf } from '../http/authenticate';
import type { Call } from '../http/route';
import { checkMayReopen } from '../tasks/commands';
import { textOf, usageOf } from './reported';
import { prose, verbBody } from './schemas';
import { verb } from './verb';

function reopening(call: Call, record: TaskRecord): Reopening {
  checkMayReopen(call, record);
  return {
    override: textOf(call, 'override_input', LIMITS.valueBytes),
    inputsGone: record.ended?.holds.includes('inputs') === false,
  };
}

/** The verbs of reviewers, operators and whoever ordered the work. */
export const steeringVerbs = [
  verb({
    type: 'resolve-escalation',
    summary: 'Send an escalated task back to the queue, with instructions',
    admin: true,
    body: verbBody.extend({ instructions: prose }),
    command: ({ body }) => ({ instructions: body.instructions }),
  }),
  verb({
    type: 'approve-output',
    summary: 'Accept the output under review',
    admin: true,
    body: verbBody,
    command: () => ({}),
  }),
  verb({
    type: 'reject',
    summary: 'Fail a task that is under review or escalated',
    admin: true,
    body: verbBody.extend({ feedback: prose }),
    command: ({ body }) => ({ feedback: body.feedback }),
  }),
  verb({
    type: 'request-changes',
    summary: 'Have the task done again, with feedback',
    admin: true,
    body: verbBody.extend({
      feedback: prose,
      override_input: optional(jsonObject),
      preferred_agent_id: optional(callerId),
    }),
    command: (call, record) => ({
      ...reopening(call, record),
      feedback: call.body.feedback,
      agentId: call.body.preferred_agent_id,
    }),
  }),
  verb({
    type: 'retry',
    summary: 'Give a task fresh attempts',
    body: verbBody.extend({ override_input: optional(jsonObject) }),
    // An agent must not be able to lift its own caps.
    command: (call, record) => ({
      ...reopening(call, record),
      asker: askerOf(call.caller),
      freshBudget: call.caller.admin,
    }),
  }),
  verb({
    type: 'reassign',
    summary: 'Take the task from its agent, and queue it again',
    admin: true,
    body: verbBody.extend({
      reason: prose,
      preferred_agent_id: optional(callerId),
      preferred_worker_id: optional(callerId),
    }),
    command: ({ body }, record) => ({
      reason: body.reason,
      agentId: body.preferred_agent_id,
      workerId: body.preferred_worker_id,
      usage: usageOf(record),
    }),
  }),
  verb({
    type: 'skip',
    summary: 'Complete a task without its work',
    admin: true,
    body: verbBody.extend({ reason: prose }),
    command: ({ body }) => ({ reason: body.reason }),
  }),
  verb({
    type: 'cancel',
    summary: 'Cancel a task',
    body: verbBody,
    command: ({ caller }, record) => ({ asker: askerOf(caller), usage: usageOf(record) }),
  }),
];

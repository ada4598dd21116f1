import { randomUUID } from 'node:crypto';
import { digest } from '../../infra/digest';
import type { Slot } from '../../store/claims';
import { offerOf, type Offer } from '../../store/queue-keys';
import type { TaskRecord } from '../../store/task-record';
import { currentAttempt } from '../../task/attempts';
import type { Command } from '../../task/events';
import { agentLabels } from '../../task/labels';
import { Problem } from '../../task/problem';
import { apply } from '../../task/transitions';
import { grantedWait } from '../http/prefer';
import { route, type Call } from '../http/route';
import { TEMPORAL_DEADLINE_MS, update } from '../tasks/workflow';
import { contextOf } from './context';
import { handlesOf } from './credentials';
import { claimBody, claimedSchema, dataOf, type ClaimBody, type ClaimedTask } from './schemas';
import { isRevoked } from './sender';
import { plainTaskOf } from './view';

type ClaimCall = Call<unknown, ClaimBody>;

/** A reservation that lapses, because its claimant died, sends no notice. */
const LOOK_AGAIN_MS = 2500;
/** A claim that meets one task after another whose workflow has closed gives up after this long. */
const SKIPPING_MS = 1000;

/** Asks the workflow for the slot's task. A repeat of a claim that was granted is granted again. */
async function ask(
  { services, caller, body }: ClaimCall,
  record: TaskRecord,
  { seq, leaseId }: Slot,
): Promise<TaskRecord | undefined> {
  const lease = body.lease_seconds && body.lease_seconds * 1000;
  const command: Command = {
    type: 'claim',
    request: leaseId.slice(-12),
    seq,
    leaseId,
    keyId: caller.keyId,
    agentId: body.agent_id,
    workerId: body.worker_id,
    lease,
  };
  try {
    const { values } = apply(record, command, Date.now());
    const answer = await update(services, record, command, Date.now() + TEMPORAL_DEADLINE_MS);
    if (answer === 'missed') {
      await services.store.claims.setAside(record);
      return undefined;
    }
    const claimed = { ...record, state: answer.state, status: { ...answer, handled: [] }, values };
    return currentAttempt(claimed)?.leaseId === leaseId ? claimed : undefined;
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}

/** The task that the pair's last claim got, or is still getting. */
async function heldBy(call: ClaimCall, slot: Slot): Promise<TaskRecord | undefined> {
  const record = await call.services.store.tasks.get(slot.task);
  if (!record || record.deletedAt) return undefined;
  if (currentAttempt(record)?.leaseId === slot.leaseId) return isRevoked(record) ? undefined : record;
  return record.state === 'queued' && record.status.seq === slot.seq ? ask(call, record, slot) : undefined;
}

async function claimNow(call: ClaimCall, offer: Offer): Promise<TaskRecord | undefined> {
  const { claims } = call.services.store;
  const { agent_id, worker_id, workflow_id } = call.body;
  const pair = digest(call.caller.keyId, agent_id, worker_id).slice(0, 32);
  let refused: string | undefined;
  let giveUpAt = Infinity;
  // Nothing is claimed for a caller who has left.
  while (!call.response.closed && Date.now() < giveUpAt) {
    const seen = await claims.slotOf(pair);
    const held = seen && seen.leaseId !== refused ? await heldBy(call, seen) : undefined;
    if (held) return held;

    const candidate = await claims.reserve(offer, agentLabels({ workflow_id })[0]);
    if (!candidate) return undefined;
    const slot = { _id: pair, task: candidate._id, seq: candidate.status.seq, leaseId: randomUUID() };
    if (!(await claims.replaceSlot(seen, slot))) {
      await claims.unreserve(candidate);
      continue;
    }
    const granted = await ask(call, candidate, slot);
    if (granted) return granted;
    refused = slot.leaseId;
    giveUpAt = Math.min(giveUpAt, Date.now() + SKIPPING_MS);
  }
  return undefined;
}

async function claimWithin(call: ClaimCall, seconds: number): Promise<TaskRecord | undefined> {
  const { caller, body, services } = call;
  const offer = offerOf({
    account: caller.account._id,
    tags: body.routing_tags ?? [],
    agentId: body.agent_id,
    workerId: body.worker_id,
  });
  if (seconds === 0) return claimNow(call, offer);

  const until = Date.now() + seconds * 1000;
  let wake = (): void => undefined;
  const stopListening = services.store.feed.onClaimable(
    (route) => (route === undefined || offer.matches(route)) && wake(),
  );
  try {
    for (;;) {
      // Made before the look, so that a task that arrives during it is not missed.
      const arrival = new Promise<void>((resolve) => (wake = resolve));
      const record = await claimNow(call, offer);
      const left = until - Date.now();
      if (record || left <= 0 || call.response.closed || services.closing.aborted) return record;
      await call.waitUpTo(Math.min(left, LOOK_AGAIN_MS), (signal) => {
        signal.addEventListener('abort', wake);
        return arrival;
      });
    }
  } finally {
    stopListening();
  }
}

export const claimRoute = route({
  method: 'post',
  path: '/tasks/claim',
  summary: 'Claim the next task that matches',
  allow: ['agent'],
  headers: ['Prefer'],
  body: claimBody,
  answers: { 200: dataOf(claimedSchema), 204: null },
  async handle(call) {
    const record = await claimWithin(call, grantedWait(call) ?? 0);
    const leaseId = record && currentAttempt(record)?.leaseId;
    if (!record || !leaseId) return { status: 204 };
    const task = plainTaskOf(record);
    const packet = call.body.include_context === false ? {} : await contextOf(call, record, { withTools: true });
    const displaced = Object.entries(packet).filter(([name]) => Object.hasOwn(task.context, name));
    const data: ClaimedTask = {
      ...task,
      context: { ...packet, ...task.context },
      context_packet: displaced.length > 0 ? Object.fromEntries(displaced) : undefined,
      lease_id: leaseId,
      credentials: handlesOf(record, leaseId),
    };
    return { body: { data } };
  },
});

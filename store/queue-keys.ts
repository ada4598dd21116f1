import { digest } from '../infra/digest';
import { workOf } from '../task/attempts';
import { PRIORITIES, type Spec, type Task } from '../task/model';

// No index finds "needs that are a subset of what I offer". So each need of a task (a tag, a preferred agent) becomes
// a short token, and its route is the sorted tokens and its role. A claim lists the distinct routes, which are few,
// and matches those in memory. The head, a route's first two tokens, keeps that list short when routes are many.

export interface QueueEntry {
  head: string;
  route: string;
  rank: number;
  /** A claimant is asking the workflow for it. */
  reservedUntil: number;
}

export interface Claimant {
  account: string;
  tags: string[];
  agentId: string;
  workerId?: string;
}

export interface Offer {
  heads: string[];
  matches(route: string): boolean;
}

const token = (kind: string, value: string): string => digest(kind, value).slice(0, 16);
const roleToken = (role: string): string => token('role', role.replace(/^role:/, ''));

function tokensOf({ tags, agentId, workerId }: { tags: string[]; agentId?: string; workerId?: string }): string[] {
  const tokens = tags.map((tag) => token('tag', tag));
  if (agentId) tokens.push(token('agent', agentId));
  if (workerId) tokens.push(token('worker', workerId));
  return [...new Set(tokens)].sort();
}

/** More than any time. */
export const PRIORITY_STEP = 1e13;

/** Priority, then age. A task that starts later is as old as its time. */
export function rankOf({ priority, createdAt, runAt = createdAt }: Spec): number {
  return PRIORITIES.indexOf(priority) * PRIORITY_STEP + Math.max(createdAt, runAt);
}

export function queueEntryOf(task: Task): QueueEntry | undefined {
  const { agent, account } = task.spec;
  if (!agent || task.status.state !== 'queued' || task.status.startsAt !== undefined) return undefined;
  const needs = tokensOf({ tags: agent.tags, ...workOf(task).preferred });
  return {
    head: `${account.id}/${needs.slice(0, 2).join()}`,
    route: `${account.id}/${needs.join()}/${agent.role ? roleToken(agent.role) : ''}`,
    rank: rankOf(task.spec),
    reservedUntil: 0,
  };
}

export function offerOf(claimant: Claimant): Offer {
  const offered = tokensOf(claimant);
  const roles = claimant.tags.map(roleToken);
  const pairs = offered.flatMap((first, index) => offered.slice(index + 1).map((second) => `${first},${second}`));
  return {
    heads: ['', ...offered, ...pairs].map((head) => `${claimant.account}/${head}`),
    matches(route) {
      const [account, needs, role] = route.split('/');
      const hasTags = !needs || needs.split(',').every((need) => offered.includes(need));
      return account === claimant.account && hasTags && (!role || roles.length === 0 || roles.includes(role));
    },
  };
}

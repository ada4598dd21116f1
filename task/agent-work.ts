import type { StoredFile } from './files';

// What only the tasks of outside agents have.

export interface AgentTerms {
  tags: string[];
  role?: string;
  autoRetry: boolean;
  requiresReview: boolean;
  budget: Partial<Usage>;
}

export interface Usage {
  tokens: number;
  costUsd: number;
  iterations: number;
}

export interface Feedback {
  type: 'feedback' | 'instructions';
  text: string;
  at: number;
}

/** The history of a task with outside agents. */
export interface AgentWork {
  /** The latest ones. While the task is held, the last is the current one. */
  attempts: Attempt[];
  /** Of the attempts that have ended. */
  spent: Usage;
  retries: number;
  reworks: number;
  /** The assignee has let go, or was made to, and the task waits for another. */
  unassigned?: boolean;
  preferred?: { agentId?: string; workerId?: string };
  escalation?: { reason: string; target?: string; at: number; instructions?: string; resolvedAt?: number };
  environment?: { id: string; name: string };
  usedSandbox?: boolean;
  /** The files that the assignee may be uploading. */
  announced?: StoredFile[];
}

export type Outcome =
  'completed' | 'failed' | 'escalated' | 'canceled' | 'budget_exceeded' | 'lease_lost' | 'timeout' | 'reassigned';

export interface Attempt {
  leaseId: string;
  keyId: string;
  agentId: string;
  workerId?: string;
  /** How long the agent may be silent. */
  lease?: number;
  claimedAt: number;
  /** The last sign of life that the workflow knows of. */
  renewedAt: number;
  startedAt?: number;
  endedAt?: number;
  outcome?: Outcome;
  /** Its own agent ended it, and so knows that it is over. */
  released?: true;
  message?: string;
}

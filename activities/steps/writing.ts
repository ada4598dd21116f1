import type { SpanContext } from '../../infra/tracing/span';
import type { Turn } from '../../store/liveness';
import type { Task } from '../../task/model';
import type { SecretMask } from '../../task/secret-mask';
import type { AgentOutputs } from '../agent-outputs';

/** One try of an agent, as those who write its journal need it. */
export interface Writing {
  task: Task;
  agent?: string;
  attempt: number;
  turn: Turn;
  signal: AbortSignal;
  outputs: AgentOutputs;
  /** It gets each secret that the task has read. */
  mask: SecretMask;
  /** The span of the run. */
  trace?: SpanContext;
  tellOfWaits(): void;
}

import { digest } from '../infra/digest';
import type { Tracer } from '../infra/tracing/index';
import { beneath, type Attributes, type Span, type SpanContext } from '../infra/tracing/span';
import type { TaskRecord } from '../store/task-record';
import { prefixedId } from '../task/ids';
import type { Spec, Task } from '../task/model';
import { isTerminal } from '../task/states';

// A task's spans have ids that any worker can work out, since the worker that sends one is seldom the one that sends
// the spans beneath it.

/** OpenTelemetry's own limit. */
const MOST_EVENTS = 128;

const spanIdOf = (...key: Parameters<typeof digest>): string => digest(...key).slice(0, 16);

/** The task's own span. One that has been sent cannot grow, so each reopening has another, beneath the first. */
export function taskContextOf({ trace }: Pick<Spec, 'trace'>, life = 0): SpanContext | undefined {
  return trace && life > 0 ? beneath(trace, spanIdOf(trace.spanId, life)) : trace;
}

/** A new span beneath the task's own. */
export function beneathTask(spec: Pick<Spec, 'trace'>, life?: number): SpanContext | undefined {
  const task = taskContextOf(spec, life);
  return task && beneath(task);
}

/** The span of the call that waits for this child. */
export function callContextOf(parent: Spec, life: number | undefined, child: string): SpanContext | undefined {
  const task = taskContextOf(parent, life);
  return task && beneath(task, spanIdOf(task.spanId, child));
}

export function attributesOf({ id, kind }: Pick<Spec, 'id' | 'kind'>): Attributes {
  return { 'taskyard.task.id': prefixedId('task', id), 'taskyard.task.kind': kind };
}

/** Of a task that has just ended. `changes` are those since it was last reopened. */
export function taskSpanOf(record: TaskRecord, changes: TaskRecord['timeline']): Span | undefined {
  const { spec, status, state, timeline } = record;
  const wasReopened = timeline.slice(0, -1).some((change) => isTerminal(change.state));
  // Neither a reset nor the reopening of an outside agent's task is counted.
  const context = wasReopened && !status.reopenings ? beneathTask(spec) : taskContextOf(spec, status.reopenings);
  if (!context) return undefined;
  return {
    context,
    name: `task ${spec.kind}`,
    kind: 'consumer',
    start: (wasReopened && changes[0]?.at) || spec.createdAt,
    end: status.completedAt,
    error: state === 'failed' || state === 'expired' ? (status.error?.code ?? state) : undefined,
    attributes: {
      ...attributesOf(spec),
      'taskyard.task.state': state,
      'taskyard.account': spec.account.name,
      'taskyard.attempt': status.attempt,
      'taskyard.schedule.id': spec.schedule && prefixedId('sch', spec.schedule),
    },
    events: changes
      .slice(-MOST_EVENTS)
      .map(({ state: name, at, attempt }) => ({ name, at, attributes: { 'taskyard.attempt': attempt } })),
  };
}

/** The span of one run of an agent, which lasts until the run returns, fails or has only waits left. */
export class RunSpan {
  /** On a worker that sends no traces it is the task's own, so that the tool's spans still have a parent. */
  readonly context?: SpanContext;
  private readonly start = Date.now();
  private hasEnded = false;

  constructor(
    private readonly tracer: Tracer | undefined,
    private readonly of: { task: Task; agent?: string },
    private readonly attempt: number,
  ) {
    const { spec, status } = of.task;
    this.context = (tracer ? beneathTask : taskContextOf)(spec, status.reopenings);
  }

  /** Only the first call counts. */
  end(outcome: 'succeeded' | 'paused' | 'failed' | 'stopped', error?: string): void {
    const { context, start, attempt, of } = this;
    if (!context || this.hasEnded) return;
    this.hasEnded = true;
    const attributes = { ...attributesOf(of.task.spec), 'taskyard.attempt': attempt, 'taskyard.outcome': outcome };
    this.tracer?.send({ context, name: `run ${of.agent ?? 'finish'}`, start, error, attributes });
  }
}

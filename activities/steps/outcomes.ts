import { beneath, randomId, type SpanContext } from '../../infra/tracing/span';
import type { Journal } from '../../store/journal/journal';
import { maskRead } from '../../store/journal/secrets';
import type { Draft } from '../../task/draft';
import { prefixedId } from '../../task/ids';
import { isWait, type Row } from '../../task/journal';
import { maskText } from '../../task/mask';
import type { Spec } from '../../task/model';
import { SecretMask } from '../../task/secret-mask';
import type { Needs } from '../context';
import { attributesOf, beneathTask, callContextOf, taskContextOf } from '../spans';

interface Source {
  spec: Spec;
  /** How often the task has been reopened. */
  life?: number;
  /** The run that writes, if one does. */
  run?: { trace?: SpanContext; mask: SecretMask };
}

/** A version that only amends an outcome keeps its earlier position. */
function endingsIn({ rows, tally }: Draft): Row[] {
  const first = tally.rows - rows.length;
  return rows.filter(
    (row, index) => row.status !== 'open' && row.position === first + index && (row.type === 'step' || isWait(row)),
  );
}

/** Counts and traces the steps and waits that end. Only the writer whose group went in does so, and so each counts once. */
export class Outcomes {
  /** The span ids of the steps whose nested steps have ended before them. */
  private readonly outer = new Map<string, string>();

  constructor(
    private readonly needs: Pick<Needs, 'metrics' | 'tracer' | 'store'>,
    private readonly journal: Journal,
    private readonly of: Source,
  ) {}

  /** In place of the journal's own `append`. */
  readonly append: Journal['append'] = async (build, ...rest) => {
    let endings: Row[] = [];
    const result = await this.journal.append(
      (draft) => {
        const built = build(draft);
        endings = endingsIn(draft);
        return built;
      },
      ...rest,
    );
    for (const row of endings) this.count(row);
    if (endings.length > 0 && this.of.spec.trace?.sampled) this.trace(endings);
    return result;
  };

  private count({ type, status: outcome, startedAt, triedAt = startedAt, endedAt = triedAt }: Row): void {
    const { metrics } = this.needs;
    const { kind } = this.of.spec;
    const seconds = Math.max(0, endedAt - triedAt) / 1000;
    if (type === 'step') metrics.steps.inc({ kind, outcome });
    else metrics.waitsEnded.inc({ kind, type, outcome });
    if (outcome === 'withdrawn') return;
    if (type === 'step') metrics.stepSeconds.observe({ kind }, seconds);
    else metrics.waitSeconds.observe({ type }, seconds);
  }

  private trace(endings: Row[]): void {
    const { tracer, store } = this.needs;
    const { spec, run } = this.of;
    if (!tracer) return;
    // A tool's code chooses the names, and may have put a secret in one.
    const mask = run?.mask ?? new SecretMask();
    const isMasked = run !== undefined || maskRead(mask, store.secrets, spec.account.id, this.journal.rows);
    for (const row of endings) {
      const context = this.contextOf(row);
      if (!context) continue;
      tracer.send({
        context,
        name: isMasked ? `${row.type} ${maskText(mask.text(row.name))}` : row.type,
        start: row.triedAt ?? row.startedAt,
        end: row.endedAt,
        error: row.status === 'failed' ? row.error?.code : undefined,
        attributes: {
          ...attributesOf(spec),
          'taskyard.outcome': row.status,
          'taskyard.tries': row.tries,
          'taskyard.child.id': row.child && prefixedId('task', row.child.id),
        },
      });
    }
  }

  /** A wait outlasts its run, and so hangs on the task. */
  private contextOf({ type, name, status, within, child }: Row): SpanContext | undefined {
    const { spec, life, run } = this.of;
    if (child) return callContextOf(spec, life, child.id);
    if (type !== 'step') return beneathTask(spec, life);
    const above = run?.trace ?? taskContextOf(spec, life);
    if (!above) return undefined;
    const context = beneath(above, this.outer.get(name));
    this.outer.delete(name);
    // Withdrawn steps end together, the outer one first.
    if (within === undefined || status === 'withdrawn') return context;
    const parentId = this.outer.get(within) ?? randomId(8);
    this.outer.set(within, parentId);
    return { ...context, parentId };
  }
}

import type { Analysis } from '../analysis';
import { percentOf, rounded } from '../arithmetic';
import { spellingVariants, type Column } from '../columns/column';
import { grade, type AgentResult } from '../findings';
import type { ReadinessParameters } from '../parameters';
import { counted, quoted, share } from '../sentences';
import type { Table } from '../table';

type Component = 'completeness' | 'consistency' | 'schema_health';

interface Deduction {
  component: Component;
  column: string | null;
  /** Off the component's 100. */
  points: number;
  reason: string;
}

/** One bad cell in a sum does more harm than one gap, so a share of inconsistent cells or rows counts twice. */
const INCONSISTENCY_FACTOR = 2;

function columnDeductions(column: Column, { rowCount, columns }: Table): Deduction[] {
  const { name, nullCount, invalidCount } = column;
  const ofCells = (count: number): number => percentOf(count, rowCount * columns.length);
  const variants = spellingVariants(column)
    .flatMap((group) => group.slice(1))
    .reduce((sum, { count }) => sum + count, 0);
  const faults: [applies: boolean, weight: number, reason: string][] = [
    [column.type === 'empty', 1, 'has no values'],
    [column.type !== 'empty' && nullCount > rowCount / 2, 0.5, 'is more than half empty'],
    [invalidCount > 0, 0.5, 'mixes types'],
    [column.renamed, 0.5, 'has no name of its own in the file'],
    [column.distinctCount === 1 && column.validCount > 1, 0.25, 'has only one value'],
  ];
  const deduct = (component: Component, points: number, reason: string): Deduction => ({
    component,
    column: name,
    points,
    reason: `${quoted(name)} ${reason}.`,
  });
  return [
    deduct(
      'completeness',
      ofCells(nullCount),
      `is missing in ${counted(nullCount, 'row')} (${share(nullCount, rowCount)})`,
    ),
    deduct('consistency', INCONSISTENCY_FACTOR * ofCells(invalidCount), `has ${counted(invalidCount, 'invalid cell')}`),
    deduct(
      'consistency',
      INCONSISTENCY_FACTOR * ofCells(variants),
      `has ${counted(variants, 'value')} in a rarer spelling`,
    ),
    ...faults
      .filter(([applies]) => applies)
      .map(([, weight, reason]) => deduct('schema_health', (100 * weight) / columns.length, reason)),
  ];
}

function deductionsOf(table: Table): Deduction[] {
  const { rowCount, duplicateRows, flawedRows } = table;
  const deduct = (component: Component, points: number, reason: string): Deduction => ({
    component,
    column: null,
    points,
    reason,
  });
  if (rowCount === 0)
    return (['completeness', 'consistency', 'schema_health'] as const).map((component) =>
      deduct(component, 100, 'The table has no rows.'),
    );
  return [
    deduct(
      'consistency',
      INCONSISTENCY_FACTOR * percentOf(duplicateRows, rowCount),
      `${counted(duplicateRows, 'row is a duplicate', 'rows are duplicates')}.`,
    ),
    deduct(
      'schema_health',
      flawedRows > 0 ? 10 + percentOf(flawedRows, rowCount) : 0,
      `${counted(flawedRows, 'row is', 'rows are')} malformed.`,
    ),
    ...table.columns.flatMap((column) => columnDeductions(column, table)),
  ].filter(({ points }) => points > 0);
}

export function rateReadiness({ table }: Analysis, parameters: ReadinessParameters): AgentResult {
  const weights: Record<Component, number> = {
    completeness: parameters.completeness_weight,
    consistency: parameters.consistency_weight,
    schema_health: parameters.schema_health_weight,
  };
  const allWeights = weights.completeness + weights.consistency + weights.schema_health;
  const deductions = deductionsOf(table).sort(
    (a, b) => b.points * weights[b.component] - a.points * weights[a.component],
  );
  const components = Object.entries(weights).map(([name, weight]) => {
    const lost = deductions.reduce((sum, { component, points }) => sum + (component === name ? points : 0), 0);
    return { name, score: Math.max(0, 100 - lost), weight: weight / allWeights };
  });
  const score = rounded(
    components.reduce((sum, each) => sum + each.score * each.weight, 0),
    1,
  );
  const { name: status, status: light } = grade(score, parameters.ready_threshold, parameters.needs_review_threshold, [
    'ready',
    'needs_review',
    'not_ready',
  ]);
  const [largest] = deductions;
  const description = `It scores ${score} of 100. ${largest ? `The largest deduction: ${largest.reason}` : 'Nothing was deducted.'}`;

  return {
    summary_metrics: {
      readiness_score: score,
      readiness_status: status,
      ...Object.fromEntries(components.map((each) => [`${each.name}_score`, rounded(each.score)])),
    },
    data: {
      readiness_score: score,
      readiness_status: status,
      components: components.map((each) => ({
        name: each.name,
        score: rounded(each.score),
        weight: rounded(each.weight, 4),
      })),
      deductions: deductions.map((each) => ({ ...each, points: Number(each.points.toPrecision(4)) })),
    },
    summaries: [{ summary_id: 'readiness', title: 'Readiness', value: status, status: light, description }],
    sentences: deductions.map(
      ({ reason, points, component }) =>
        `${reason} That costs ${counted(Number(points.toPrecision(2)), 'point')} of ${component.replace('_', ' ')}.`,
    ),
    findings:
      status === 'ready'
        ? []
        : [
            {
              severity: status === 'not_ready' ? 'critical' : 'warning',
              type: status,
              column: null,
              message: `The table is ${status === 'not_ready' ? 'not ready' : 'in need of review'}. ${description}`,
              action: `Work down the list of deductions, which starts with the largest, until the score reaches ${parameters.ready_threshold}.`,
            },
          ],
  };
}

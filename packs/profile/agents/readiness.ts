import type { Analysis } from '../analysis';
import { percentOf, rounded, total } from '../arithmetic';
import { spellingVariants, type Column } from '../columns/column';
import { grade, type AgentResult } from '../findings';
import type { ReadinessParameters } from '../parameters';
import { counted, quoted, share } from '../sentences';
import type { Table } from '../table';

const COMPONENTS = ['completeness', 'consistency', 'schema_health'] as const;
type Component = (typeof COMPONENTS)[number];

interface Deduction {
  component: Component;
  column: string | null;
  /** Off the component's 100. */
  points: number;
  reason: string;
}

/** One bad cell in a sum does more harm than one gap, so a share of inconsistent cells or rows counts twice. */
const INCONSISTENCY_FACTOR = 2;

/** The component, the points off it, and why. */
type Loss = [Component, number, string];

function columnLosses(column: Column, { rowCount, columns }: Table): Loss[] {
  const { nullCount, invalidCount } = column;
  const ofCells = (count: number): number => percentOf(count, rowCount * columns.length);
  const variants = total(spellingVariants(column).flatMap((group) => group.slice(1).map(({ count }) => count)));
  const fault = (applies: boolean, weight: number): number => (applies ? (100 * weight) / columns.length : 0);
  return [
    ['completeness', ofCells(nullCount), `is missing in ${counted(nullCount, 'row')} (${share(nullCount, rowCount)})`],
    ['consistency', INCONSISTENCY_FACTOR * ofCells(invalidCount), `has ${counted(invalidCount, 'invalid cell')}`],
    ['consistency', INCONSISTENCY_FACTOR * ofCells(variants), `has ${counted(variants, 'value')} in a rarer spelling`],
    ['schema_health', fault(column.type === 'empty', 1), 'has no values'],
    ['schema_health', fault(column.type !== 'empty' && nullCount > rowCount / 2, 0.5), 'is more than half empty'],
    ['schema_health', fault(invalidCount > 0, 0.5), 'mixes types'],
    ['schema_health', fault(column.renamed, 0.5), 'has no name of its own in the file'],
    ['schema_health', fault(column.distinctCount === 1 && column.validCount > 1, 0.25), 'has only one value'],
  ];
}

function tableLosses({ rowCount, duplicateRows, flawedRows }: Table): Loss[] {
  if (rowCount === 0) return COMPONENTS.map((component) => [component, 100, 'The table has no rows']);
  const duplicates = counted(duplicateRows, 'row is a duplicate', 'rows are duplicates');
  const malformed = `${counted(flawedRows, 'row is', 'rows are')} malformed`;
  return [
    ['consistency', INCONSISTENCY_FACTOR * percentOf(duplicateRows, rowCount), duplicates],
    ['schema_health', flawedRows > 0 ? 10 + percentOf(flawedRows, rowCount) : 0, malformed],
  ];
}

function deductionsOf(table: Table): Deduction[] {
  const deduct = (column: string | null, losses: Loss[]): Deduction[] =>
    losses.map(([component, points, reason]) => {
      return { component, column, points, reason: `${column === null ? '' : `${quoted(column)} `}${reason}.` };
    });
  const columns = table.rowCount === 0 ? [] : table.columns;
  return [
    ...deduct(null, tableLosses(table)),
    ...columns.flatMap((column) => deduct(column.name, columnLosses(column, table))),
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
  const score = rounded(total(components.map((each) => each.score * each.weight)), 1);
  const { ready_threshold: high, needs_review_threshold: low } = parameters;
  const { name: status, status: light } = grade(score, high, low, ['ready', 'needs_review', 'not_ready']);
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

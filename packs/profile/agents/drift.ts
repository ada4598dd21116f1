import type { Analysis } from '../analysis';
import { percentOf, rounded } from '../arithmetic';
import type { Column } from '../columns/column';
import type { AgentResult, Chart, Finding } from '../findings';
import { columnFor } from '../names';
import type { DriftParameters } from '../parameters';
import { counted, figure, listed, quoted, share } from '../sentences';
import { compare, familyOf, type Comparison, type Side } from './comparison';
import { movesOn } from './running';
import { chiSquare } from './two-samples';

/** With enough rows any difference is significant, so a change must also be this large, in PSI or in KS. */
const NOTABLE = 0.1;
const SEVERE = 0.25;
const UNTESTED = { test: null, psi: null, p_value: null, ks_statistic: null, wasserstein: null, chi_square: null };
const RUNNING = 'It moves on with each file, as an id or a date does, so it is not flagged.';

function untestedBecause({ column: now }: Side, { column: before }: Side): string | undefined {
  if (now.validCount === 0 || before.validCount === 0) return 'It has no values in one of the files.';
  return familyOf(now) === familyOf(before) ? undefined : `Its type changed from ${before.type} to ${now.type}.`;
}

function driftFinding(name: string, { psi, ks_statistic, change }: Comparison): Finding {
  return {
    severity: Math.max(psi, ks_statistic ?? 0) >= SEVERE ? 'critical' : 'warning',
    type: 'distribution_drift',
    column: name,
    message: `${quoted(name)} has drifted from the baseline (PSI ${figure(rounded(psi, 3))}): ${change}.`,
    action: `Find out whether the source of ${quoted(name)} changed, and recheck any model or threshold that was fitted to the baseline. If it moves on with every file, name it in the parameter running_columns or exclude_columns.`,
  };
}

function missingFindings(now: Side, before: Side, parameters: DriftParameters): Finding[] {
  const split = ({ table, column }: Side): [number, number] => [column.nullCount, table.rowCount - column.nullCount];
  const rate = ({ table, column }: Side): number => percentOf(column.nullCount, table.rowCount) / 100;
  const say = ({ table, column }: Side): string => share(column.nullCount, table.rowCount);
  if (Math.min(now.table.rowCount, before.table.rowCount) < parameters.min_sample_size) return [];
  if (
    rate(now) - rate(before) < NOTABLE ||
    chiSquare(split(now), split(before)).pValue >= parameters.significance_level
  )
    return [];
  const { name } = now.column;
  const message = `${quoted(name)} is missing in ${say(now)} of the rows, up from ${say(before)} in the baseline.`;
  const action = `Find out what stopped filling ${quoted(name)}.`;
  return [{ severity: 'warning', type: 'missing_drift', column: name, message, action }];
}

interface SchemaChanges {
  added: string[];
  removed: string[];
  retyped: { name: string; from: string; to: string }[];
}

function schemaFindings({ added, removed, retyped }: SchemaChanges, comparable: Set<string>): Finding[] {
  return [
    ...removed.map((name): Finding => ({
      severity: 'critical',
      type: 'column_removed',
      column: name,
      message: `${quoted(name)} is in the baseline and not in this file.`,
      action: `Restore ${quoted(name)}, or update whatever reads it.`,
    })),
    ...retyped.map(({ name, from, to }): Finding => ({
      severity: comparable.has(name) ? 'info' : 'critical',
      type: 'column_retyped',
      column: name,
      message: `${quoted(name)} changed its type from ${from} to ${to}.`,
      action: `Check that whatever reads ${quoted(name)} accepts the type ${to}.`,
    })),
    ...added.map((name): Finding => ({
      severity: 'info',
      type: 'column_added',
      column: name,
      message: `${quoted(name)} is new since the baseline.`,
      action: `Add ${quoted(name)} to the schemas that describe this table.`,
    })),
  ];
}

export async function detectDrift(analysis: Analysis, parameters: DriftParameters): Promise<AgentResult> {
  const { db, table, progress } = analysis;
  const baseline = await analysis.baseline();
  const namedIn = (parameter: 'exclude_columns' | 'running_columns'): string[] | undefined =>
    parameters[parameter]?.map(
      (name) => columnFor([...table.columns, ...baseline.columns], `drift-detector.${parameter}`, name).name,
    );
  const [excluded = [], running] = [namedIn('exclude_columns'), namedIn('running_columns')];
  const isIncluded = ({ name }: Column): boolean => !excluded.includes(name);
  const earlier = new Map(baseline.columns.filter(isIncluded).map((column) => [column.name, column]));
  const current = new Set(table.columns.filter(isIncluded).map(({ name }) => name));
  const changes: SchemaChanges = {
    added: [...current].filter((name) => !earlier.has(name)),
    removed: [...earlier.keys()].filter((name) => !current.has(name)),
    retyped: [],
  };
  const fields = [];
  const findings: Finding[] = [];
  const sentences: string[] = [];
  const charts: Chart[] = [];
  const comparable = new Set<string>();

  for (const [index, column] of table.columns.entries()) {
    progress(index / table.columns.length, 'comparing columns');
    const { name } = column;
    const old = earlier.get(name);
    if (!old) continue;
    if (old.type !== column.type) changes.retyped.push({ name, from: old.type, to: column.type });
    const [now, before] = [
      { table, column },
      { table: baseline, column: old },
    ];
    findings.push(...missingFindings(now, before, parameters));
    const reason = untestedBecause(now, before);
    if (reason) {
      fields.push({ name, drift_detected: false, ...UNTESTED, note: reason });
      sentences.push(`${quoted(name)} was not compared. ${reason}`);
      continue;
    }
    const comparison = await compare(db, now, before);
    const { chart, change, ...measures } = comparison;
    const enough = Math.min(column.validCount, old.validCount) >= parameters.min_sample_size;
    const changed =
      enough &&
      measures.p_value < parameters.significance_level &&
      Math.max(measures.psi, measures.ks_statistic ?? 0) >= NOTABLE;
    const tooFew = `It has fewer than ${counted(parameters.min_sample_size, 'value')} in one of the files, so it is not flagged.`;
    const isRunning = changed && (running?.includes(name) ?? movesOn(column, old));
    const drifted = changed && !isRunning;
    fields.push({ name, drift_detected: drifted, ...measures, note: isRunning ? RUNNING : enough ? null : tooFew });
    comparable.add(name);
    if (drifted) findings.push(driftFinding(name, comparison));
    if (isRunning && !running) {
      const message = `${quoted(name)} has moved on as an id or a date does from file to file, which is not counted as drift: ${change}.`;
      const action = `If ${quoted(name)} should have stayed as it was, give the parameter running_columns without it.`;
      findings.push({ severity: 'info', type: 'running_column', column: name, message, action });
    }
    if (!changed)
      sentences.push(`${quoted(name)} ${enough ? 'has not drifted' : 'has too few values to tell'}: ${change}.`);
    if (chart) charts.push(chart);
  }

  const drifted = fields.filter((field) => field.drift_detected).map(({ name }) => name);
  const tested = fields.filter(({ note }) => note === null).length;
  const all = [...schemaFindings(changes, comparable), ...findings];
  const { added, removed, retyped } = changes;
  const verdict =
    tested === 0
      ? `No column was judged: each has moved on, or has fewer than ${counted(parameters.min_sample_size, 'comparable value')} in a file.`
      : `Of ${counted(tested, 'column')} tested, ${drifted.length > 0 ? listed(drifted, 3) : 'none'} drifted.`;
  return {
    summary_metrics: {
      fields_tested: tested,
      fields_with_drift: drifted.length,
      columns_added: added.length,
      columns_removed: removed.length,
      columns_retyped: retyped.length,
    },
    data: {
      row_count: table.rowCount,
      baseline_row_count: baseline.rowCount,
      columns_added: added,
      columns_removed: removed,
      columns_retyped: retyped,
      fields,
    },
    summaries: [
      {
        summary_id: 'drift',
        title: 'Drifted columns',
        value: drifted.length,
        status:
          (['critical', 'warning'] as const).find((level) => all.some(({ severity }) => severity === level)) ??
          (tested > 0 ? 'good' : 'info'),
        description: `${verdict} Since the baseline: ${added.length} added, ${removed.length} removed, ${retyped.length} retyped.`,
      },
    ],
    findings: [...all, ...baseline.doubts],
    sentences,
    charts,
  };
}

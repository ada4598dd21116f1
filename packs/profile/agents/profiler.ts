import type { Analysis } from '../analysis';
import { percentOf, rounded } from '../arithmetic';
import { spellingVariants, type Column } from '../columns/column';
import { masked } from '../columns/masking';
import { grade, type AgentResult, type Finding, type RowCheck } from '../findings';
import type { ProfilerParameters } from '../parameters';
import { counted, figure, listed, quoted, share } from '../sentences';
import type { Table } from '../table';
import { correlate } from './correlations';
import { describeColumn, type Field } from './field';
import { viewRows } from './rows';

const A_TYPE: Record<string, string> = {
  integer: 'an integer',
  number: 'a number',
  boolean: 'true or false',
  date: 'a date',
  datetime: 'a date and time',
};

function columnFindings(column: Column, field: Field, rows: number, parameters: ProfilerParameters): Finding[] {
  const findings: Finding[] = [];
  const name = quoted(column.name);
  const add = (severity: Finding['severity'], type: string, message: string, action: string): void => {
    findings.push({ severity, type, column: column.name, message, action });
  };
  const { nullCount, invalidCount, validCount } = column;

  if (column.type === 'empty' && rows > 0) {
    add(
      'warning',
      'empty_column',
      `${name} has no value in any of its ${counted(rows, 'row')}.`,
      `Drop ${name}, or find out why the export leaves it empty.`,
    );
  } else if (percentOf(nullCount, rows) > parameters.null_alert_threshold) {
    add(
      'warning',
      'missing_values',
      `${name} is missing in ${counted(nullCount, 'row')} (${share(nullCount, rows)}).`,
      `Fill ${name} at its source, or leave it out of work that needs every row.`,
    );
  }
  if (invalidCount > 0) {
    const examples = listed(field.invalid_values.slice(0, 3).map(({ value }) => String(value)));
    add(
      percentOf(invalidCount, rows) > 5 ? 'critical' : 'warning',
      'invalid_values',
      `${name} has ${counted(invalidCount, 'cell that is', 'cells that are')} not ${A_TYPE[column.type]} (${share(invalidCount, rows)}), such as ${examples}.`,
      `Correct or clear the invalid cells of ${name}: most programs will otherwise read the whole column as text. If it is text, or they mean “no value”, set the parameter column_types or missing_values.`,
    );
  }
  if (field.outliers && percentOf(field.outliers.count, validCount) > parameters.outlier_alert_threshold) {
    const { count, lower_bound, upper_bound } = field.outliers;
    add(
      'warning',
      'outliers',
      `${name} has ${counted(count, 'value')} (${share(count, validCount)}) outside ${figure(lower_bound)} to ${figure(upper_bound)}. Its values run from ${field.min} to ${field.max}.`,
      `Check the extremes of ${name} for a wrong unit or a typing error. If they are real, prefer its median to its mean.`,
    );
  }
  if (column.distinctCount === 1 && validCount > 1) {
    add(
      'info',
      'constant_column',
      `${name} has the same value in all ${counted(validCount, 'filled row')}.`,
      `Drop ${name}, unless the file was filtered by it on purpose.`,
    );
  }
  const [variants, ...more] = spellingVariants(column);
  if (variants) {
    const spellings = variants.map(({ value }) => masked(value, column));
    add(
      'warning',
      'inconsistent_spelling',
      `${name} spells one value in several ways: ${listed(spellings)}.${more.length > 0 ? ` So it does with ${counted(more.length, 'other')}.` : ''}`,
      `Use one spelling for each value of ${name}, or grouping by it will split them.`,
    );
  }
  return findings;
}

function rowFindings({ rowCount, duplicateRows }: Table): Finding[] {
  if (duplicateRows === 0) return [];
  return [
    {
      severity: 'warning',
      type: 'duplicate_rows',
      column: null,
      message: `${counted(duplicateRows, 'row repeats', 'rows repeat')} an earlier row in every cell (${share(duplicateRows, rowCount)}).`,
      action: 'Remove the duplicate rows, or add the column that tells them apart: they count twice in every sum.',
    },
  ];
}

function columnChecks({ name: column, type, null_count, invalid_count, outliers }: Field): RowCheck[] {
  const checks: RowCheck[] = [
    {
      issue_type: 'invalid_value',
      severity: 'warning',
      column,
      message: `The value is not ${A_TYPE[type]}.`,
      test: { kind: 'invalid' },
      count: invalid_count,
    },
    {
      issue_type: 'missing_value',
      severity: 'info',
      column,
      message: 'The value is missing.',
      test: { kind: 'missing' },
      count: null_count,
    },
  ];
  if (!outliers) return checks;
  const { count, lower_bound: min, upper_bound: max } = outliers;
  const message = `The value is outside the usual range of ${figure(min)} to ${figure(max)}.`;
  return [
    ...checks,
    {
      issue_type: 'outlier',
      severity: 'info',
      column,
      message,
      test: { kind: 'outside', min: String(min), max: String(max) },
      count,
    },
  ];
}

export async function profile(analysis: Analysis, parameters: ProfilerParameters): Promise<AgentResult> {
  const { table, progress } = analysis;
  const { rowCount, duplicateRows, flawedRows, columns } = table;
  const described = [];
  for (const column of columns) {
    progress(described.length / columns.length, 'describing columns');
    described.push({ column, ...(await describeColumn(table, column, parameters)) });
  }
  const fields = described.map(({ field }) => field);
  const cells = rowCount * columns.length;
  const missing = fields.reduce((sum, field) => sum + field.null_count, 0);
  const invalid = fields.reduce((sum, field) => sum + field.invalid_count, 0);
  const quality = {
    completeness: percentOf(cells - missing, cells),
    validity: percentOf(cells - missing - invalid, cells - missing),
    uniqueness: percentOf(rowCount - duplicateRows, rowCount),
    structure: percentOf(rowCount - flawedRows, rowCount),
  };
  // A product, so that three good parts cannot hide a bad one; rounded down, so that only a flawless table has 100.
  const score = Math.floor(Object.values(quality).reduce((product, part) => (product * part) / 100, 1000) + 1e-9) / 10;
  const types = [...new Set(fields.map(({ type }) => type))].map(
    (type) => `${fields.filter((field) => field.type === type).length} ${type}`,
  );

  return {
    summary_metrics: {
      row_count: rowCount,
      column_count: columns.length,
      missing_cells: missing,
      invalid_cells: invalid,
      duplicate_rows: duplicateRows,
      quality_score: score,
    },
    data: {
      row_count: rowCount,
      column_count: columns.length,
      duplicate_rows: duplicateRows,
      malformed_rows: flawedRows,
      quality_score: score,
      quality: Object.fromEntries(Object.entries(quality).map(([part, percent]) => [part, rounded(percent)])),
      fields,
      correlations: await correlate(analysis),
      ...(await viewRows(analysis, parameters.sample_rows)),
    },
    summaries: [
      {
        summary_id: 'size',
        title: 'Rows',
        value: rowCount,
        status: rowCount > 0 ? 'info' : 'critical',
        description: `In ${counted(columns.length, 'column')}: ${types.join(', ')}.`,
      },
      {
        summary_id: 'quality',
        title: 'Quality score',
        value: score,
        status: grade(score, 90, 70, ['good', 'fair', 'poor']).status,
        description: `${counted(missing, 'cell is', 'cells are')} missing (${share(missing, cells)}), ${counted(invalid, 'is', 'are')} invalid, and ${counted(duplicateRows, 'row is a duplicate', 'rows are duplicates')}.`,
      },
    ],
    findings: [
      ...rowFindings(table),
      ...described.flatMap(({ column, field }) => columnFindings(column, field, rowCount, parameters)),
    ],
    checks: [
      {
        issue_type: 'duplicate_row',
        severity: 'warning',
        column: null,
        message: 'The row repeats an earlier row.',
        test: { kind: 'duplicate_row' },
        count: duplicateRows,
      } satisfies RowCheck,
      ...fields.flatMap(columnChecks),
    ].filter(({ count }) => count > 0),
    charts: described.map(({ chart }) => chart),
  };
}

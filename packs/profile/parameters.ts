import { z } from 'zod';

/** How many of a column's most frequent values are kept. */
export const MAX_TOP_VALUES = 100;

export const PII_TYPES = ['email', 'phone', 'card', 'iban', 'ssn', 'ip_address', 'birth_date'] as const;

const percentage = (value: number, description: string) =>
  z.number().min(0).max(100).default(value).describe(description);
const weight = (value: number, part: string) =>
  z.number().min(0).default(value).describe(`The weight of ${part} in the score.`);
const columnNames = (description: string) => z.array(z.string()).default([]).describe(description);

/** These settle how both files are read, for every agent. They are sent as parameters of `unified-profiler`. */
export const readingOptions = z.object({
  date_order: z.enum(['day_first', 'month_first']).optional().describe('How to read a date such as 03/04/2025.'),
  decimal_separator: z.enum(['.', ',']).optional().describe('How to read a number such as 1,234.'),
  encoding: z.string().optional().describe('The code page of a text file that is not Unicode, such as windows-1250.'),
  delimiter: z
    .string()
    .regex(/^[\t !#-~]$/, 'Expected one character, and not a quote')
    .optional()
    .describe('The character between cells.'),
  header_row: z.int().min(0).max(100).optional().describe('The row of the column names, from 1; 0 if there is none.'),
  header_row_count: z.int().min(1).max(10).optional().describe('How many rows make up the names, from header_row on.'),
  footer_row_count: z.int().min(0).max(100).optional().describe('How many filled rows at the end are not data.'),
  sheet: z.string().optional().describe('The sheet of a workbook; by default the first that holds a table.'),
  keep_total_row: z.boolean().default(false).describe('Counts rows that look like totals and subtotals as data.'),
  total_labels: z.array(z.string()).default([]).describe('A row with one of these in a cell is left out as a total.'),
  exclude_columns: columnNames('Columns to leave out, for every agent.'),
  column_types: z
    .record(z.string(), z.enum(['text', 'integer', 'number', 'boolean', 'date', 'datetime']))
    .default({})
    .describe('For each column, the type to read it as.'),
  personal_columns: z
    .record(z.string(), z.enum([...PII_TYPES, 'none']))
    .default({})
    .describe('For each column, the kind of personal data that it holds, or none.'),
  missing_values: z
    .array(z.string())
    .optional()
    .describe('The texts that mean "no value", in place of the usual ones.'),
  two_digit_year_max: z.int().min(1900).max(2168).optional().describe('The latest year that two digits can stand for.'),
  time_zones: z
    .record(z.string().regex(/^[A-Z]{2,5}$/), z.string().regex(/^[-+](0\d|1[0-4]):[0-5]\d$/, 'Expected such as +05:30'))
    .default({})
    .describe('For each abbreviation of a time zone, such as IST, its offset from UTC.'),
  negative_mark: z.enum(['CR', 'DR']).optional().describe('Which of CR and DR after an amount makes it negative.'),
});

export const profilerParameters = readingOptions.extend({
  null_alert_threshold: percentage(50, 'The percentage of missing cells above which a column raises an alert.'),
  categorical_threshold: z.int().min(0).default(20).describe('A column with at most this many values is categorical.'),
  top_n_values: z.int().min(0).max(MAX_TOP_VALUES).default(10).describe('How many frequent values to list.'),
  sample_rows: z.int().min(0).max(100).default(10).describe('How many of the first rows, and of duplicates, to show.'),
  outlier_iqr_multiplier: z.number().positive().default(1.5).describe('How many interquartile ranges make an outlier.'),
  outlier_alert_threshold: percentage(5, 'The percentage of outliers above which a column raises an alert.'),
});

export const driftParameters = z.object({
  significance_level: z.number().gt(0).lt(1).default(0.05).describe('The p-value below which a change is significant.'),
  min_sample_size: z.int().min(1).default(100).describe('The values that a column needs in each file to be flagged.'),
  exclude_columns: columnNames('Columns to leave out of the comparison.'),
  running_columns: z
    .array(z.string())
    .optional()
    .describe('The columns that move on with each file, such as ids and dates, in place of those that seem to.'),
});

export const riskParameters = z.object({
  high_risk_threshold: percentage(70, 'The score from which a risk is high.'),
  medium_risk_threshold: percentage(40, 'The score from which a risk is medium.'),
});

export const governanceParameters = z.object({
  required_lineage_fields: columnNames('Columns that must say where a row came from.'),
  required_consent_fields: columnNames('Columns that must record consent.'),
  required_classification_fields: columnNames('Columns that must classify a row.'),
  compliance_threshold: percentage(80, 'The score from which the table is compliant.'),
  needs_review_threshold: percentage(60, 'The score below which the table is not compliant.'),
});

const bound = z
  .union(
    [z.number(), z.iso.date(), z.iso.datetime({ local: true, offset: true })],
    'A bound is a number without quotes, or a date such as 2025-01-31.',
  )
  .nullish();

const description = z.string().max(1000).nullish();
const pattern = z.string().max(10_000);

export const ruleParameters = z.object({
  unique_columns: columnNames('Columns in which no value may repeat.'),
  range_tests: z
    .record(z.string(), z.strictObject({ min: bound, max: bound, description }))
    .default({})
    .describe('For each column, its least and greatest allowed number or ISO date.'),
  format_tests: z
    .record(
      z.string(),
      z.union([pattern, z.strictObject({ pattern, description })], 'Expected a pattern, or {pattern, description}.'),
    )
    .default({})
    .describe('For each column, a regular expression (RE2) that each whole value must match.'),
});

export const readinessParameters = z
  .object({
    ready_threshold: percentage(80, 'The score from which the table is ready.'),
    needs_review_threshold: percentage(50, 'The score below which the table is not ready.'),
    completeness_weight: weight(0.3, 'completeness'),
    consistency_weight: weight(0.3, 'consistency'),
    schema_health_weight: weight(0.4, 'schema health'),
  })
  .refine((given) => given.completeness_weight + given.consistency_weight + given.schema_health_weight > 0, {
    path: ['completeness_weight'],
    message: 'At least one of the three weights must be above 0',
  });

export type ReadingOptions = z.infer<typeof readingOptions>;
export type ProfilerParameters = z.infer<typeof profilerParameters>;
export type DriftParameters = z.infer<typeof driftParameters>;
export type RiskParameters = z.infer<typeof riskParameters>;
export type GovernanceParameters = z.infer<typeof governanceParameters>;
export type RuleParameters = z.infer<typeof ruleParameters>;
export type ReadinessParameters = z.infer<typeof readinessParameters>;

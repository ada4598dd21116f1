import { z } from 'zod';

/** From the most severe. */
export const SEVERITIES = ['critical', 'warning', 'info'] as const;

const severity = z.enum(SEVERITIES);

const summary = z.object({
  summary_id: z.string(),
  title: z.string(),
  value: z.union([z.string(), z.number()]),
  status: z.enum(['good', 'warning', 'critical', 'info']),
  description: z.string(),
});

const finding = z.object({
  severity,
  type: z.string(),
  column: z.string().nullable(),
  /** What is wrong, and where. */
  message: z.string(),
  /** What to do about it. */
  action: z.string(),
});

const bound = z.string().nullable();

/** Which rows have an issue. It is a description, not SQL or rows, so that it can cross to another worker. */
const rowTest = z.discriminatedUnion('kind', [
  z.object({ kind: z.enum(['missing', 'invalid', 'repeated', 'duplicate_row', 'malformed_row']) }),
  z.object({ kind: z.literal('outside'), min: bound, max: bound }),
  z.object({ kind: z.literal('mismatch'), pattern: z.string() }),
]);

const rowCheck = z.object({
  issue_type: z.string(),
  severity,
  column: z.string().nullable(),
  message: z.string(),
  test: rowTest,
  /** How many rows fail it. */
  count: z.number(),
});

/** A column's bars. `baseline` is there after a comparison. */
const chart = z.object({
  column: z.string(),
  kind: z.enum(['histogram', 'categories']),
  /** What the bars count, if not the values themselves. */
  of: z.string().optional(),
  /** A category's name for each bar, or the edges between a histogram's. */
  labels: z.array(z.string()),
  counts: z.array(z.number()),
  baseline: z.array(z.number()).optional(),
});

/** What every agent returns. It holds no value that is not masked. */
export const agentResult = z.object({
  summary_metrics: z.record(z.string(), z.union([z.string(), z.number(), z.null()])),
  data: z.record(z.string(), z.unknown()),
  summaries: z.array(summary),
  findings: z.array(finding),
  /** What the page says beside the findings, such as what is in order. */
  sentences: z.array(z.string()).default([]),
  checks: z.array(rowCheck).default([]),
  charts: z.array(chart).default([]),
});

export type Severity = z.infer<typeof severity>;
export type Summary = z.infer<typeof summary>;
export type Finding = z.infer<typeof finding>;
export type RowTest = z.infer<typeof rowTest>;
export type RowCheck = z.infer<typeof rowCheck>;
export type Chart = z.infer<typeof chart>;
export type AgentResult = z.input<typeof agentResult>;

/** Which of three grades a score from 0 to 100 earns: the first from `high` up, the second from `low` up. */
export function grade<Name>(
  score: number,
  high: number,
  low: number,
  names: [Name, Name, Name],
): { name: Name; status: Summary['status'] } {
  if (score >= high) return { name: names[0], status: 'good' };
  return score >= low ? { name: names[1], status: 'warning' } : { name: names[2], status: 'critical' };
}

import type { z } from 'zod';
import { SEVERITIES, type agentResult, type Finding, type RowCheck, type Severity, type Summary } from '../findings';
import { counted, quoted, share } from '../sentences';
import type { InputFacts, Table } from '../table';
import { inRowOrder, ISSUES_IN_CSV, ISSUES_IN_REPORT, type Issues, type RowIssue } from './issues';

export type Results = [agent: string, result: z.infer<typeof agentResult>][];

interface AgentEntry {
  status: 'success' | 'skipped';
  reason?: string;
  execution_time_ms: number;
  summary_metrics: Record<string, string | number | null>;
  data: Record<string, unknown>;
}

export interface Report {
  analysis_id: string;
  tool: string;
  timestamp: string;
  execution_time_ms: number;
  executiveSummary: Summary[];
  issueSummary: {
    total_issues: number;
    by_type: Record<string, number>;
    by_severity: Record<Severity, number>;
    affected_rows: number;
    affected_columns: string[];
    listed_in_report: number;
    listed_in_csv: number;
  };
  agentResults: Record<string, AgentEntry>;
  alerts: {
    alert_id: string;
    agent_id: string | null;
    severity: Severity;
    type: string;
    column: string | null;
    message: string;
  }[];
  recommendations: {
    recommendation_id: string;
    alert_id: string;
    priority: string;
    column: string | null;
    recommendation: string;
  }[];
  rowLevelIssues: RowIssue[];
  inputs: Record<string, InputFacts>;
  downloads: { filename: string; type: string; mime_type: string }[];
}

export interface ReportParts {
  taskId: string;
  table: Table;
  inputs: Report['inputs'];
  results: Results;
  skipped: Record<string, string>;
  timings: Record<string, number>;
  unknownParameters: string[];
  checks: RowCheck[];
  issues: Issues;
}

export const DOWNLOADS = {
  json: { filename: 'report.json', type: 'report', mime_type: 'application/json' },
  page: { filename: 'report.html', type: 'report', mime_type: 'text/html' },
  issues: { filename: 'issues.csv', type: 'data', mime_type: 'text/csv' },
} as const;

const PRIORITY: Record<Severity, string> = { critical: 'high', warning: 'medium', info: 'low' };

/** Whichever agents ran, a malformed row is reported. */
export function readingChecks({ flawedRows: count }: Table): RowCheck[] {
  const check: RowCheck = {
    issue_type: 'malformed_row',
    severity: 'critical',
    column: null,
    message: 'The row is malformed.',
    test: { kind: 'malformed_row' },
    count,
  };
  return count > 0 ? [check] : [];
}

function taskFindings({ table: { rowCount, flawedRows, doubts }, unknownParameters, issues }: ReportParts): Finding[] {
  const findings = unknownParameters.map((name): Finding => ({
    severity: 'warning',
    type: 'unknown_parameter',
    column: null,
    message: `The parameter ${quoted(name)} is not known, and had no effect.`,
    action: `Check the spelling of ${quoted(name)} against GET /tools/profile-my-data.`,
  }));
  if (rowCount === 0) {
    findings.push({
      severity: 'critical',
      type: 'no_rows',
      column: null,
      message: 'The file has column names and no rows.',
      action: 'Check the filter of the export that made the file.',
    });
  }
  const first = issues.listed.find(({ issue_type }) => issue_type === 'malformed_row');
  if (flawedRows > 0) {
    findings.push({
      severity: 'critical',
      type: 'malformed_rows',
      column: null,
      message: `${counted(flawedRows, 'row is', 'rows are')} malformed (${share(flawedRows, rowCount)}).${first ? ` The first has the index ${first.row_index}: ${first.message}` : ''}`,
      action:
        'Repair the malformed rows, whose values may be in the wrong columns. The usual cause is a separator in a value that is not quoted.',
    });
  }
  return [...findings, ...doubts];
}

function issueSummary({ checks, issues, table }: ReportParts): Report['issueSummary'] {
  const bySeverity = { critical: 0, warning: 0, info: 0 };
  const byType: Record<string, number> = {};
  for (const { issue_type, severity, count } of checks) {
    bySeverity[severity] += count;
    byType[issue_type] = (byType[issue_type] ?? 0) + count;
  }
  const total = bySeverity.critical + bySeverity.warning + bySeverity.info;
  const affected = new Set(checks.map(({ column }) => column));
  return {
    total_issues: total,
    by_type: byType,
    by_severity: bySeverity,
    affected_rows: issues.affectedRows,
    affected_columns: table.columns.map(({ name }) => name).filter((name) => affected.has(name)),
    listed_in_report: Math.min(total, ISSUES_IN_REPORT),
    listed_in_csv: Math.min(total, ISSUES_IN_CSV),
  };
}

export function buildReport(parts: ReportParts): Report {
  const { results, timings } = parts;
  const findings = [
    ...taskFindings(parts).map((finding) => ({ ...finding, agent_id: null })),
    ...results.flatMap(([agent_id, result]) => result.findings.map((finding) => ({ ...finding, agent_id }))),
  ]
    .sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity))
    .map((finding, index) => ({ ...finding, number: index + 1 }));
  const ran = results.map(([id, { summary_metrics, data }]): [string, AgentEntry] => [
    id,
    { status: 'success', execution_time_ms: Math.round(timings[id] ?? 0), summary_metrics, data },
  ]);
  const skipped = Object.entries(parts.skipped).map(([id, reason]): [string, AgentEntry] => [
    id,
    { status: 'skipped', reason, execution_time_ms: 0, summary_metrics: {}, data: {} },
  ]);
  return {
    analysis_id: parts.taskId,
    tool: 'profile-my-data',
    timestamp: new Date().toISOString(),
    execution_time_ms: ran.reduce((sum, [, entry]) => sum + entry.execution_time_ms, 0),
    executiveSummary: results.flatMap(([, { summaries }]) => summaries),
    issueSummary: issueSummary(parts),
    agentResults: Object.fromEntries([...ran, ...skipped]),
    alerts: findings.map(({ number, agent_id, severity, type, column, message }) => ({
      alert_id: `alert_${number}`,
      agent_id,
      severity,
      type,
      column,
      message,
    })),
    recommendations: findings.map(({ number, severity, column, action }) => ({
      recommendation_id: `recommendation_${number}`,
      alert_id: `alert_${number}`,
      priority: PRIORITY[severity],
      column,
      recommendation: action,
    })),
    rowLevelIssues: inRowOrder(parts.issues.listed.slice(0, ISSUES_IN_REPORT)),
    inputs: parts.inputs,
    downloads: Object.values(DOWNLOADS),
  };
}

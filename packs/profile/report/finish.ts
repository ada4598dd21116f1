import type { FinishContext } from '../../platform';
import { withAnalysis, type ProfileFiles } from '../analysis';
import { agentResult } from '../findings';
import { findIssues, inRowOrder, issuesCsv } from './issues';
import { renderPage } from './page';
import { buildReport, DOWNLOADS, readingChecks, type Report, type Results } from './report';

export interface TaskSummary {
  rows: number;
  columns: number;
  total_issues: number;
  alerts: number;
  /** The value of each entry of the executive summary, by its id. */
  [summaryId: string]: string | number;
}

/** Puts the agents' results together, and writes the three downloads. */
export async function finish(
  context: FinishContext<unknown, ProfileFiles>,
): Promise<{ summary: TaskSummary; report_url: string; downloads_url: string }> {
  const results: Results = Object.entries(context.results).map(([id, result]) => [id, agentResult.parse(result)]);
  const { table, inputs, checks, issues } = await withAnalysis(context, async (analysis) => {
    const found = [...readingChecks(analysis.table), ...results.flatMap(([, result]) => result.checks)];
    const read: Report['inputs'] = { primary: analysis.table.input };
    const { baseline } = context.files;
    if (baseline) {
      const unread = {
        filename: baseline.filename,
        format: 'unknown',
        encoding: null,
        delimiter: null,
        notes: ['The file was not read, since drift-detector did not run.'],
      };
      read.baseline = 'drift-detector' in context.results ? (await analysis.baseline()).input : unread;
    }
    return { table: analysis.table, inputs: read, checks: found, issues: await findIssues(analysis, found) };
  });
  const { taskId, skipped, timings, unknownParameters } = context;
  const report = buildReport({ taskId, table, inputs, results, skipped, timings, unknownParameters, checks, issues });

  const contents = [
    [DOWNLOADS.json, JSON.stringify(report)],
    [DOWNLOADS.page, renderPage(report, table, results)],
    [DOWNLOADS.issues, issuesCsv(inRowOrder(issues.listed))],
  ] as const;
  for (const [{ filename, type, mime_type }, data] of contents)
    await context.output(filename, data, { type, contentType: mime_type });

  const values = report.executiveSummary
    .filter(({ summary_id }) => summary_id !== 'size')
    .map(({ summary_id, value }) => [summary_id, value]);
  return {
    summary: {
      rows: table.rowCount,
      columns: table.columns.length,
      ...Object.fromEntries(values),
      total_issues: report.issueSummary.total_issues,
      alerts: report.alerts.length,
    },
    report_url: `/v1/tasks/${taskId}/report`,
    downloads_url: `/v1/tasks/${taskId}/downloads`,
  };
}

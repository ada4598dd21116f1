import { z } from 'zod';
import { field, type Field } from '../agents/field';
import { isClock } from '../columns/measure-text';
import type { Chart } from '../findings';
import { counted, figure, share } from '../sentences';
import type { Table } from '../table';
import { renderChart } from './chart';
import { ISSUES_IN_CSV } from './issues';
import { grid, list, markup, type Content, type Markup } from './markup';
import type { Report, Results } from './report';
import { rowSections } from './rows';
import { STYLE } from './style';

const OPEN_ALERTS = 12;
const SHOWN_ISSUES = 200;
const OPEN_SENTENCES = 15;

const TITLES = {
  'drift-detector': 'Drift',
  'score-risk': 'Personal data',
  'governance-checker': 'Governance',
  'test-coverage-agent': 'Rules',
  'readiness-rater': 'Readiness',
};

const words = (name: string): string => name.replaceAll('_', ' ');

function facts(profile: Field, rows: number): Markup {
  const part = (count: number): string => (count === 0 ? '0' : `${figure(count)} (${share(count, rows)})`);
  const exact = (value: Field['min']): string | null =>
    value === null || profile.type === 'boolean' ? null : String(value).replace(/(?<=^[\d-]{10})T/, ' ');
  const { outliers, text_length: length, q1, q3 } = profile;
  const ordered = !length || (isClock(profile.min) && isClock(profile.max));
  const entries: [string, string | number | null][] = [
    ['Distinct', profile.distinct_count],
    ['Missing', part(profile.null_count)],
    ['Invalid', length ? null : part(profile.invalid_count)],
    ['Length', length && (length.min === length.max ? length.min : `${length.min} to ${length.max}`)],
    ['Minimum', ordered ? exact(profile.min) : null],
    ['Median', profile.median],
    ['Maximum', ordered ? exact(profile.max) : null],
    ['Mean', profile.mean],
    ['Deviation', profile.stddev],
    ['Middle half', q1 === null || q3 === null ? null : `${figure(q1)} to ${figure(q3)}`],
    ['Outliers', outliers?.count ? part(outliers.count) : null],
    ['Zeros', profile.zero_count ? part(profile.zero_count) : null],
    ['Negative', profile.negative_count ? part(profile.negative_count) : null],
  ];
  const top = profile.top_values.map(({ value, count }) => [String(value), figure(count), share(count, rows)]);
  return markup`<dl>${entries.map(([name, value]) => value !== null && markup`<div><dt>${name}</dt><dd>${typeof value === 'number' ? figure(value) : value}</dd></div>`)}</dl>${
    top.length > 0 &&
    !profile.is_unique &&
    markup`<details><summary>Most frequent values</summary>${grid(['Value', 'Rows', 'Share'], top)}</details>`
  }`;
}

function columnCards(report: Report, table: Table, charts: Chart[]): Content {
  const profiles = new Map(
    z
      .array(field)
      .parse(report.agentResults['unified-profiler']?.data.fields ?? [])
      .map((each) => [each.name, each]),
  );
  const overlaysLast = charts.toSorted((a, b) => Number(a.baseline !== undefined) - Number(b.baseline !== undefined));
  const chartOf = new Map(overlaysLast.map((chart) => [chart.column, chart]));
  if (chartOf.size === 0) return false;
  const cards = table.columns.map(({ name, type, cell: id }) => {
    const [profile, chart] = [profiles.get(name), chartOf.get(name)];
    const traits = [profile?.masked && 'masked', profile?.is_unique && 'unique', type].filter(Boolean);
    const tags = report.alerts
      .filter(({ column }) => column === name)
      .map((alert) => markup`<span class="tag ${alert.severity}" title="${alert.message}">${words(alert.type)}</span>`);
    return (
      chart &&
      markup`<article class="card" id="${id}"><header><h3>${name}</h3><span class="soft">${traits.join(' · ')}</span></header>${renderChart(chart)}${profile && facts(profile, table.rowCount)}${tags.length > 0 && markup`<footer>${tags}</footer>`}</article>`
    );
  });
  const legend =
    charts.some(({ baseline }) => baseline) &&
    markup`<p class="soft"><span class="key"></span>This file<span class="key earlier"></span>Baseline, each as a share of its values</p>`;
  const overview = [...profiles.values()].map(({ name, type, distinct_count, null_count, invalid_count, min, max }) => [
    name,
    type,
    figure(distinct_count),
    share(null_count, table.rowCount),
    figure(invalid_count),
    ...[min, max].map((value) => type !== 'text' && value?.toString()),
  ]);
  return markup`${overview.length > 12 && markup`<div class="card" style="margin-bottom:14px">${grid(['Column', 'Type', 'Distinct', 'Missing', 'Invalid', 'Minimum', 'Maximum'], overview)}</div>`}${legend}<div class="grid">${cards}</div>`;
}

function alertList({ alerts, recommendations }: Report, table: Table): Markup {
  const anchors = new Map<string | null, string>(table.columns.map(({ name, cell: id }) => [name, id]));
  const items = alerts.map(({ severity, message, column }, index) => {
    const tag = anchors.has(column)
      ? markup`<a class="tag" href="#${anchors.get(column)}">${severity}</a>`
      : markup`<span class="tag">${severity}</span>`;
    return markup`<div class="alert ${severity}">${tag}<p>${message}</p><p class="soft">${recommendations[index]?.recommendation}</p></div>`;
  });
  const rest = items.slice(OPEN_ALERTS);
  return markup`<div class="card">${items.length === 0 && 'Nothing calls for attention.'}${items.slice(0, OPEN_ALERTS)}${
    rest.length > 0 && markup`<details><summary>${counted(rest.length, 'more alert')}</summary>${rest}</details>`
  }</div>`;
}

function agentSection({ agentResults }: Report, results: Results, agent: string): Content {
  const result = results.find(([id]) => id === agent)?.[1];
  if (!result)
    return agent in agentResults && markup`<div class="card soft">Skipped. ${agentResults[agent]?.reason}</div>`;
  const verdict = result.summaries[0]?.description ?? '';
  const found = result.findings.map(({ message }) => message).filter((message) => !message.includes(verdict));
  const sentences = [...found, ...result.sentences];
  const rest = sentences.slice(OPEN_SENTENCES);
  const proposed = result.data.proposed_rules ? JSON.stringify(result.data.proposed_rules, null, 2) : undefined;
  return markup`<div class="card"><p>${verdict}</p>${list(sentences.slice(0, OPEN_SENTENCES))}${
    rest.length > 0 && markup`<details><summary>${figure(rest.length)} more</summary>${list(rest)}</details>`
  }${proposed && markup`<details><summary>Proposed rules, as this agent’s parameters</summary><pre class="scroll">${proposed}</pre></details>`}</div>`;
}

function issueList({ issueSummary: summary, rowLevelIssues }: Report): Content {
  if (summary.total_issues === 0) return false;
  const kinds = Object.entries(summary.by_type).map(([type, count]) =>
    counted(count, words(type).replace('required value missing', 'missing required value')),
  );
  const severe = rowLevelIssues
    .toSorted((a, b) => Number(a.severity === 'info') - Number(b.severity === 'info'))
    .slice(0, SHOWN_ISSUES)
    .map(({ row_index, column, value, message, severity }) => [row_index, column, value, message, severity]);
  const rest = summary.total_issues > ISSUES_IN_CSV ? `the ${figure(ISSUES_IN_CSV)} most severe` : 'all';
  return markup`<div class="card"><p>The agents found ${new Intl.ListFormat('en-GB').format(kinds)} in ${counted(summary.affected_rows, 'row')}, which count from row 0. ${
    severe.length < summary.total_issues && `${severe.length} are shown here, and issues.csv has ${rest}.`
  }</p>${grid(['Row', 'Column', 'Value', 'Issue', 'Severity'], severe)}</div>`;
}

function inputList({ inputs }: Report): Content {
  return Object.entries(inputs).map(
    ([key, { filename, format, encoding, notes }]) =>
      markup`<div class="card"><h3>${filename}</h3><p class="soft">${[key, format, encoding].filter(Boolean).join(' · ')}</p>${list([...notes, 'Types were told from the values, except where the parameter column_types gives one.'])}</div>`,
  );
}

/** One page with no script and nothing to fetch, so that it can be mailed, printed and opened anywhere. */
export function renderPage(report: Report, table: Table, results: Results): string {
  const charts = results.flatMap(([, result]) => result.charts);
  const { filename } = table.input;
  const all: [title: string, content: Content][] = [
    ['Alerts', alertList(report, table)],
    ['Columns', columnCards(report, table, charts)],
    ...rowSections(report.agentResults['unified-profiler']?.data, table),
    ...Object.entries(TITLES).map(([id, title]): [string, Content] => [title, agentSection(report, results, id)]),
    ['Rows with issues', issueList(report)],
    ['How the files were read', inputList(report)],
  ];
  const sections = all.filter(([, content]) => content !== false);
  const tiles = report.executiveSummary.map(
    ({ title, value, status, description }) =>
      markup`<div class="card ${status}"><h3>${title}</h3><strong>${words(value.toLocaleString('en-US'))}</strong><p>${description}</p></div>`,
  );
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Profile of ${filename}</title>${STYLE}</head><body>
<h1>${filename}</h1>
<p class="soft">${counted(table.rowCount, 'row')} × ${counted(table.columns.length, 'column')} · profiled ${report.timestamp.slice(0, 16).replace('T', ' ')} UTC · counts are exact, over all rows</p>
<nav>${sections.map(([title], index) => markup`<a href="#s${index}">${title}</a>`)}</nav>
<div class="grid tiles">${tiles}</div>
${sections.map(([title, content], index) => markup`<section id="s${index}"><h2>${title}</h2>${content}</section>\n`)}</body></html>
`.text;
}

import type { Analysis } from '../analysis';
import { percentOf, rounded } from '../arithmetic';
import { DAY_MICROSECONDS, isNumeric, isTemporal, type Column } from '../columns/column';
import { literal, type Database } from '../database';
import type { AgentResult, Finding, RowCheck, RowTest } from '../findings';
import { columnFor } from '../names';
import type { RuleParameters } from '../parameters';
import { causeOf, invalidParameter } from '../refusals';
import { failsSql } from '../row-tests';
import { counted, listed, quoted, share } from '../sentences';
import type { Table } from '../table';
import { proposeRules } from './proposals';

interface Rule {
  type: 'unique' | 'range' | 'format';
  column: Column;
  /** Continues "The value must". */
  demand: string;
  description?: string | null;
  test: RowTest;
}

type Bound = number | string | null | undefined;

const refuse = (parameter: string, cause: string): Error => invalidParameter(`test-coverage-agent.${parameter}`, cause);

function rangeRule(column: Column, min: Bound, max: Bound): Rule {
  const parameter = `range_tests.${column.name}`;
  const valueOf = (bound: Bound, side: 'min' | 'max'): number | null => {
    if (bound === null || bound === undefined) return null;
    if (column.type !== 'empty' && !(typeof bound === 'number' ? isNumeric(column) : isTemporal(column))) {
      throw refuse(
        parameter,
        `gives a ${typeof bound === 'number' ? 'number' : 'date'} as ${side}, and the column’s type is ${column.type}.`,
      );
    }
    if (typeof bound === 'number') return bound;
    // A day as the upper bound includes all of that day.
    if (!bound.includes('T')) return Date.parse(bound) * 1000 + (side === 'max' ? DAY_MICROSECONDS - 1 : 0);
    return Date.parse(/Z$|[-+]\d\d:\d\d$/.test(bound) ? bound : `${bound}Z`) * 1000;
  };
  const [least, most] = [valueOf(min, 'min'), valueOf(max, 'max')];
  if (least === null && most === null) throw refuse(parameter, 'needs a min, a max or both.');
  if (least !== null && most !== null && least > most) throw refuse(parameter, 'has a min above its max.');
  const demand =
    least === null ? `be at most ${max}` : most === null ? `be at least ${min}` : `be from ${min} to ${max}`;
  const test: RowTest = { kind: 'outside', min: least?.toString() ?? null, max: most?.toString() ?? null };
  return { type: 'range', column, demand, test };
}

async function formatRule(db: Database, column: Column, pattern: string): Promise<Rule> {
  await db.rows(`SELECT regexp_full_match('', ${literal(pattern)})`).catch((error: unknown) => {
    db.signal.throwIfAborted();
    const cause = causeOf(error).replace(/^Invalid Input Error: /, '');
    throw refuse(
      `format_tests.${column.name}`,
      `is not a regular expression of RE2, which has no lookarounds or backreferences: ${cause}`,
    );
  });
  return { type: 'format', column, demand: `match ${quoted(pattern)}`, test: { kind: 'mismatch', pattern } };
}

async function rulesFrom({ db, table }: Analysis, parameters: RuleParameters): Promise<Rule[]> {
  const named = (parameter: string, name: string): Column =>
    columnFor(table.columns, `test-coverage-agent.${parameter}`, name);
  const rules = [...new Set(parameters.unique_columns)].map((name): Rule => ({
    type: 'unique',
    column: named('unique_columns', name),
    demand: 'be unique',
    test: { kind: 'repeated' },
  }));
  for (const [name, { min, max, description }] of Object.entries(parameters.range_tests))
    rules.push({ ...rangeRule(named('range_tests', name), min, max), description });
  for (const [name, given] of Object.entries(parameters.format_tests)) {
    const { pattern, description } = typeof given === 'string' ? { pattern: given, description: null } : given;
    rules.push({ ...(await formatRule(db, named('format_tests', name), pattern)), description });
  }
  return rules;
}

async function countFailures({ db, table }: Analysis, { column, test }: Rule): Promise<number> {
  if (column.type === 'empty') return 0;
  if (test.kind === 'repeated') return column.validCount - column.distinctCount;
  const [count = 0] = await db.numbers(`SELECT count(*) FROM ${table.from} WHERE ${failsSql(table, column, test)}`);
  return count;
}

function proposalResult(table: Table): AgentResult {
  const proposed = proposeRules(table);
  const count =
    proposed.unique_columns.length +
    Object.keys(proposed.range_tests).length +
    Object.keys(proposed.format_tests).length;
  const description =
    count > 0
      ? `No rules were given, so ${counted(count, 'is', 'are')} proposed from the data.`
      : 'No rules were given, and the data suggests none.';
  const action = 'Review proposed_rules, and send them as the parameters of test-coverage-agent with the next file.';
  return {
    summary_metrics: { tests_run: 0, tests_passed: 0, tests_failed: 0, coverage_percentage: 0, rules_proposed: count },
    data: { tests: [], proposed_rules: proposed },
    summaries: [{ summary_id: 'rules', title: 'Rules proposed', value: count, status: 'info', description }],
    findings: count > 0 ? [{ severity: 'info', type: 'no_rules', column: null, message: description, action }] : [],
  };
}

export async function testRules(analysis: Analysis, parameters: RuleParameters): Promise<AgentResult> {
  const { table } = analysis;
  const rules = await rulesFrom(analysis, parameters);
  if (rules.length === 0) return proposalResult(table);
  const outcomes = [];
  for (const rule of rules) {
    analysis.progress(outcomes.length / rules.length, 'testing rules');
    outcomes.push({ ...rule, count: await countFailures(analysis, rule) });
  }
  const broken = outcomes.filter(({ count }) => count > 0);
  const passed = rules.length - broken.length;
  const covered = new Set(rules.map(({ column }) => column)).size;
  const verdict =
    broken.length === 0
      ? 'Every row keeps the rules.'
      : `Rules are broken in ${listed([...new Set(broken.map(({ column }) => column.name))], 3)}.`;
  return {
    summary_metrics: {
      tests_run: rules.length,
      tests_passed: passed,
      tests_failed: broken.length,
      coverage_percentage: rounded(percentOf(covered, table.columns.length)),
      rules_proposed: 0,
    },
    data: {
      tests: outcomes.map(({ type, column, demand, description = null, count }) => ({
        column: column.name,
        type,
        rule: `must ${demand}`,
        description,
        passed: count === 0,
        failed_rows: count,
      })),
      proposed_rules: null,
    },
    summaries: [
      {
        summary_id: 'rules',
        title: 'Rules passed',
        value: `${passed} of ${rules.length}`,
        status: broken.length === 0 ? 'good' : 'critical',
        description: `${verdict} They cover ${covered} of ${counted(table.columns.length, 'column')}.`,
      },
    ],
    findings: broken.map(({ type, column: { name }, demand, description, count }): Finding => ({
      severity: 'critical',
      type: `${type}_violation`,
      column: name,
      message: `${quoted(name)} must ${demand}, and ${counted(count, 'row breaks', 'rows break')} that (${share(count, table.rowCount)}).${description ? ` The rule is: ${description}` : ''}`,
      action: `Correct the rows listed as ${type}_violation for ${quoted(name)}, or loosen the rule if they are right.`,
    })),
    sentences: outcomes.flatMap(({ column, demand, count }) =>
      count === 0 ? `${quoted(column.name)} must ${demand}, and every row keeps that.` : [],
    ),
    checks: broken.map(({ type, column, demand, test, count }): RowCheck => ({
      issue_type: `${type}_violation`,
      severity: 'critical',
      column: column.name,
      message: `The value must ${demand}.`,
      test,
      count,
    })),
  };
}

import type { Analysis } from '../analysis';
import { percentOf, rounded } from '../arithmetic';
import type { Column } from '../columns/column';
import { grade, type AgentResult, type Finding, type RowCheck } from '../findings';
import { findNamed, wordsOf } from '../names';
import type { GovernanceParameters } from '../parameters';
import { counted, listed, quoted, share } from '../sentences';
import type { Table } from '../table';

const CONSENT =
  /\b(consent(ed|s)?|opt(ed)? ?(in|out)|gdpr|einwilligung|consentement|consentimiento|(lawful|legal) basis)\b/;
const NO_CONSENT_PENALTY = 30;

interface Requirement {
  policy: string;
  name: string;
  column: Column | undefined;
}

function requirementFindings({ policy, name, column }: Requirement, { rowCount, columns }: Table): Finding[] {
  if (!column) {
    const similar = columns.find((other) => wordsOf(other.name) === wordsOf(name));
    const action = similar
      ? `Rename ${quoted(similar.name)} to ${quoted(name)}.`
      : `Add the column ${quoted(name)} and fill it for every row.`;
    const message = `The ${policy} policy requires ${quoted(name)}, which the table does not have.`;
    return [{ severity: 'critical', type: 'required_column_absent', column: name, message, action }];
  }
  const { nullCount } = column;
  const severity = nullCount === rowCount ? 'critical' : 'warning';
  const message = `The ${policy} policy requires ${quoted(name)}, which is missing in ${counted(nullCount, 'row')} (${share(nullCount, rowCount)}).`;
  const action = `Fill ${quoted(name)} in those rows, or hold them back.`;
  return nullCount === 0 ? [] : [{ severity, type: 'required_column_unfilled', column: column.name, message, action }];
}

export function checkGovernance({ table }: Analysis, parameters: GovernanceParameters): AgentResult {
  const policies = {
    lineage: parameters.required_lineage_fields,
    consent: parameters.required_consent_fields,
    classification: parameters.required_classification_fields,
  };
  const requirements = Object.entries(policies).flatMap(([policy, names]) =>
    [...new Set(names)].map((name): Requirement => ({ policy, name, column: findNamed(table.columns, name) })),
  );
  const fields = requirements.map(({ policy, name, column }) => ({
    name,
    policy,
    present: column !== undefined,
    filled_percentage: column ? rounded(percentOf(table.rowCount - column.nullCount, table.rowCount)) : 0,
  }));
  const personal = table.columns.filter((column) => column.personal.length > 0).map(({ name }) => name);
  const declared = requirements.filter(({ policy }) => policy === 'consent').map(({ column }) => column);
  const consent = table.columns
    .filter((column) => column.type !== 'empty' && (declared.includes(column) || CONSENT.test(wordsOf(column.name))))
    .map(({ name }) => name);
  const unconsented = personal.length > 0 && consent.length === 0;

  const filled =
    fields.length === 0 ? 100 : fields.reduce((sum, field) => sum + field.filled_percentage, 0) / fields.length;
  const score = rounded(Math.max(0, filled - (unconsented ? NO_CONSENT_PENALTY : 0)), 1);
  const { compliance_threshold: high, needs_review_threshold: low } = parameters;
  const { name: status, status: light } = grade(score, high, low, ['compliant', 'needs_review', 'non_compliant']);
  const findings = requirements.flatMap((requirement) => requirementFindings(requirement, table));
  const met = fields.length - findings.length;
  if (unconsented) {
    findings.push({
      severity: 'critical',
      type: 'personal_data_without_consent',
      column: null,
      message: `There is personal data in ${listed(personal)}, and no column records consent.`,
      action:
        'Add a column that records each person’s consent or another lawful basis. If there is one, name it in required_consent_fields.',
    });
  }
  const unfilled = new Map(
    requirements.flatMap(({ column }) => (column?.nullCount ? [[column.name, column.nullCount] as const] : [])),
  );
  const assessed = fields.length > 0 || unconsented;
  const policy =
    fields.length === 0
      ? 'No required columns were given.'
      : `${met} of ${counted(fields.length, 'required column')} present and filled.`;

  return {
    summary_metrics: {
      compliance_score: score,
      compliance_status: status,
      required_fields: fields.length,
      required_fields_met: met,
    },
    data: {
      compliance_score: score,
      compliance_status: status,
      assessed,
      personal_data_columns: personal,
      consent_columns: consent,
      personal_data_without_consent: unconsented,
      fields,
    },
    summaries: [
      {
        summary_id: 'governance',
        title: 'Governance',
        value: assessed ? status : 'not_assessed',
        status: assessed ? light : 'info',
        description: assessed
          ? `It scores ${score} of 100. ${policy}${unconsented ? ' Personal data has no consent column.' : ''}`
          : 'No column was required, so there was no policy to hold the table against.',
      },
    ],
    findings,
    sentences: requirements
      .filter(({ column }) => column?.nullCount === 0)
      .map(({ name, policy }) => `${quoted(name)} is there and filled, as the ${policy} policy requires.`),
    checks: [...unfilled].map(([column, count]): RowCheck => ({
      issue_type: 'required_value_missing',
      severity: 'warning',
      column,
      message: 'A policy requires this value.',
      test: { kind: 'missing' },
      count,
    })),
  };
}

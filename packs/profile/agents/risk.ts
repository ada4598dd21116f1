import type { Analysis } from '../analysis';
import { rounded } from '../arithmetic';
import { kindOf, type PiiFinding, type PiiType } from '../columns/personal-data';
import type { AgentResult, Finding } from '../findings';
import type { RiskParameters } from '../parameters';
import { counted, listed, quoted, share } from '../sentences';

interface PersonalColumn {
  name: string;
  type: PiiType;
  /** `embedded` is for a column of something else, such as notes, with personal data in some cells. */
  by: PiiFinding['by'] | 'embedded';
  /** The cells that hold it. */
  cells: number;
}

const SEVERITY = { high: 'critical', medium: 'warning', low: 'info' } as const;

function scoreOf({ type, by, cells }: PersonalColumn, values: number): number {
  const certainty = { content: 1, parameter: 1, name: 0.8, embedded: 0.7 + (0.3 * cells) / values }[by];
  // What is masked is no low risk, by the default thresholds.
  return Math.max(40, rounded(kindOf(type).weight * certainty, 1));
}

function describe({ name, type, by, cells }: PersonalColumn, rows: number): Pick<Finding, 'message' | 'action'> {
  const [column, { label }] = [quoted(name), kindOf(type)];
  const where = `${counted(cells, 'row')} (${share(cells, rows)})`;
  const otherwise = by === 'parameter' ? '' : ' If they are something else, say so in the parameter personal_columns.';
  if (by === 'embedded') {
    return {
      message: `${column} has ${label} among its text, in ${where}.`,
      action: `Redact the ${label} in ${column}: nobody will expect them there.${otherwise}`,
    };
  }
  const protect =
    type === 'card' || type === 'ssn' || type === 'iban' ? 'Remove or tokenise' : 'Remove or pseudonymise';
  return {
    message:
      by === 'name'
        ? `${column} holds ${label}, going by its name, in ${where}.`
        : `${column} holds ${label} in ${where}.`,
    action: `${protect} ${column} before the file is shared, and limit who can read the original.${otherwise}`,
  };
}

export function scoreRisk(analysis: Analysis, parameters: RiskParameters): AgentResult {
  const { columns, rowCount } = analysis.table;
  const personal = new Map(
    columns.flatMap(({ name, pii, personal: [worst] }): [string, PersonalColumn][] =>
      worst ? [[name, { name, ...worst, by: pii?.type === worst.type ? pii.by : 'embedded' }]] : [],
    ),
  );
  const levelOf = (score: number): keyof typeof SEVERITY => {
    if (score > 0 && score >= parameters.high_risk_threshold) return 'high';
    return score > 0 && score >= parameters.medium_risk_threshold ? 'medium' : 'low';
  };
  const fields = columns.map(({ name, validCount, invalidCount }) => {
    const found = personal.get(name);
    const score = found ? scoreOf(found, validCount + invalidCount) : 0;
    return {
      name,
      pii_type: found?.type ?? null,
      risk_score: score,
      risk_level: levelOf(score),
      detected_by: found?.by ?? null,
      match_count: found?.cells ?? 0,
    };
  });
  // Each further kind makes a person easier to single out.
  const kinds = new Set([...personal.values()].map(({ type }) => type)).size;
  const score = Math.min(100, Math.max(...fields.map(({ risk_score }) => risk_score)) + 5 * Math.max(0, kinds - 1));
  const level = levelOf(score);

  return {
    summary_metrics: {
      risk_score: score,
      risk_level: level,
      pii_fields: personal.size,
      high_risk_fields: fields.filter(({ risk_level }) => risk_level === 'high').length,
    },
    data: { risk_score: score, risk_level: level, fields },
    summaries: [
      {
        summary_id: 'risk',
        title: 'Privacy risk',
        value: level,
        status: personal.size === 0 ? 'good' : SEVERITY[level],
        description:
          personal.size === 0
            ? 'None of the seven kinds of personal data was found. Names and postal addresses are not looked for.'
            : `It scores ${score} of 100, for personal data in ${listed([...personal.keys()], 3)}.`,
      },
    ],
    findings: fields.flatMap(({ name, risk_level }) => {
      const found = personal.get(name);
      return found
        ? [{ severity: SEVERITY[risk_level], type: 'personal_data', column: name, ...describe(found, rowCount) }]
        : [];
    }),
  };
}

import { binEdges } from '../columns/bins';
import { isNumeric, type Column } from '../columns/column';
import { masked } from '../columns/masking';
import { wordsOf } from '../names';
import type { RuleParameters } from '../parameters';
import type { Table } from '../table';

const MOST_CHOICES = 12;

const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** `AB-1234` as `[A-Z]{2}-[0-9]{4}`. */
function patternOf(text: string): string {
  return text.replace(/([A-Z]+)|([a-z]+)|(\d+)|[^]/gu, (run, upper?: string, lower?: string, digits?: string) =>
    upper || lower || digits ? `[${upper ? 'A-Z' : lower ? 'a-z' : '0-9'}]{${run.length}}` : escaped(run),
  );
}

function formatOf(column: Column): string | undefined {
  if (column.type !== 'text') return undefined;
  if (column.pii?.type === 'email') return '[^@\\s]+@[^@\\s]+\\.[^@\\s]+';
  const values = column.top.map(({ value }) => String(value));
  const fewChoices = column.distinctCount <= Math.min(MOST_CHOICES, column.validCount / 5);
  if (fewChoices && !column.pii && values.every((value) => masked(value, column) === value))
    return values.toSorted().map(escaped).join('|');
  const shapes = new Set(values.map(patternOf));
  return shapes.size === 1 && column.lengths?.length === 1 && values.length >= 5 && (values[0]?.length ?? 0) <= 40
    ? [...shapes].join('')
    : undefined;
}

/** Rules that describe the table as it is, in the form of this agent's parameters, to be sent with the next file. */
export function proposeRules({ columns, rowCount }: Table): RuleParameters {
  const isKey = (column: Column): boolean => {
    const named = /\b(id|key|uuid|guid|sku|code|number|no|email)\b/.test(wordsOf(column.name));
    const { distinctCount, statistics, type } = column;
    const counter = type === 'integer' && statistics !== undefined && statistics.max - statistics.min + 1 === rowCount;
    return (
      ['integer', 'text'].includes(type) &&
      rowCount > 1 &&
      distinctCount === rowCount &&
      (named || counter || (type === 'text' && rowCount >= 100))
    );
  };
  const ranges = columns.flatMap((column) => {
    if (!column.statistics || !isNumeric(column) || column.pii || column.longIntegers || isKey(column)) return [];
    const edges = binEdges(column.statistics.min, column.statistics.max, column.type === 'integer');
    return [
      [column.name, { min: edges[0], max: edges.find((edge) => edge >= (column.statistics?.max ?? 0)) }] as const,
    ];
  });
  const formats = columns.flatMap((column) => {
    const pattern = formatOf(column);
    return pattern ? [[column.name, pattern] as const] : [];
  });
  return {
    unique_columns: columns.filter(isKey).map(({ name }) => name),
    range_tests: Object.fromEntries(ranges),
    format_tests: Object.fromEntries(formats),
  };
}

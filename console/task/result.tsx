import type { VNode } from 'preact';
import { isObject } from '../../task/json';
import { labelOf } from '../parts/format';
import { Card } from '../parts/notices';
import { Value } from '../parts/value';

const MOST_FIGURES = 16;
const LONGEST_FIGURE = 24;

const isFigure = (value: unknown): value is string | number =>
  typeof value === 'number' || (typeof value === 'string' && value.length <= LONGEST_FIGURE);

function figureText(value: unknown): string {
  if (typeof value === 'number') return value.toLocaleString('en', { maximumFractionDigits: 20 });
  // A verdict such as needs_review reads, and wraps, as words.
  return String(value).replace(/^[a-z]+(_[a-z]+)+$/, (words) => words.replaceAll('_', ' '));
}

/** A task's result. A `summary` of a few short values stands out as figures. */
export function Result({ result }: { result: unknown }): VNode {
  const { summary, ...rest } = isObject(result) ? result : {};
  const figures = isObject(summary) ? Object.entries(summary) : [];
  const standsOut = figures.length > 0 && figures.length <= MOST_FIGURES && figures.every(([, one]) => isFigure(one));
  return (
    <Card title="Result">
      {standsOut && (
        <dl class="figures">
          {figures.map(([name, value]) => (
            <div key={name}>
              <dt>{labelOf(name)}</dt>
              <dd>{figureText(value)}</dd>
            </div>
          ))}
        </dl>
      )}
      {!standsOut && <Value value={result} />}
      {standsOut && Object.keys(rest).length > 0 && (
        <details>
          <summary>The rest of the result</summary>
          <Value value={rest} />
        </details>
      )}
    </Card>
  );
}

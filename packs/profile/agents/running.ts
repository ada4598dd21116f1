import { isTemporal, type Column } from '../columns/column';
import { namesDate } from '../columns/reading';
import { wordsOf } from '../names';

const ID = /(\b(id|key|no|nr|num|number|seq|sequence|index|row|rownum|ref)|nummer)$|^id\b/;
const PERIOD = /\b(batch|run|export|snapshot|file(name)?|period|week|month|quarter|year|timestamp|ts|epoch)\b/;

const isUnique = ({ distinctCount, validCount }: Column): boolean => distinctCount === validCount;

function isCounter(column: Column): boolean {
  const { statistics, validCount, type } = column;
  return (
    type === 'integer' &&
    isUnique(column) &&
    statistics !== undefined &&
    statistics.max - statistics.min < 2 * validCount
  );
}

/** The values with each run of digits as one 0, which is what ORD-99 and ORD-100 have in common. */
const shapesOf = ({ top }: Column): Set<string> => new Set(top.map(({ value }) => String(value).replace(/\d+/g, '0')));

/** Whether a column has only moved on since the baseline, as ids and dates do from one ordinary file to the next. */
export function movesOn(now: Column, before: Column): boolean {
  const words = wordsOf(now.name);
  const [current, earlier] = [now.statistics, before.statistics];
  if (now.pii) return false;
  if (!current || !earlier) {
    const [shapes, known] = [shapesOf(now), shapesOf(before)];
    const isFresh = !now.top.some(({ value }) => before.top.some((other) => other.value === value));
    if (PERIOD.test(words) && isFresh) return true;
    const isKey = (isUnique(now) && isUnique(before)) || (ID.test(words) && isFresh);
    return isKey && shapes.size <= 2 && [...shapes].every((shape) => shape.includes('0') && known.has(shape));
  }
  const isLater = current.median > earlier.median && current.max > earlier.max;
  if (isTemporal(now)) return isLater;
  if (now.type !== 'integer') return false;
  if (isCounter(now) && isCounter(before) && (current.min === earlier.min || current.min === earlier.max + 1))
    return true;
  if (ID.test(words)) return isLater && (isUnique(now) || current.q1 > earlier.max);
  // A count "per month" has many values, and a month or a Unix time few or large ones. December is followed by 1.
  const isPeriod = PERIOD.test(words) || namesDate(now.name);
  return (
    isPeriod &&
    (now.distinctCount <= 6 ? current.min > earlier.q3 || current.max < earlier.min : isLater && current.min > 1e9)
  );
}

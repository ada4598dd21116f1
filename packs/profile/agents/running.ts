import { DAY_MICROSECONDS, isTemporal, type Column } from '../columns/column';
import { shapeOf, wordsOf } from '../names';

// The word comes last: `run_id` names runs, and `run_status` and `items_per_month` do not.
const ID = /(\b(id|key|no|nr|num|number|seq|sequence|rownum|ref)|nummer|^(row )?index|^row)$|^id\b/;
const PERIOD =
  /(?<!per )\b(batch|run|export|snapshot|file|period|day|date|week|(year)?month|quarter|year|y+m+d*)( ?(id|no|nr|num|number|key|name|label))?$/;

const isUnique = ({ distinctCount, validCount }: Column): boolean => distinctCount >= validCount * 0.98;

const shapesOf = ({ top }: Column): Set<string> => new Set(top.map(({ value }) => shapeOf(String(value))));

/** Whether a column has only moved on since the baseline, as ids and dates do from one ordinary file to the next. */
export function movesOn(now: Column, before: Column): boolean {
  const isPeriod = PERIOD.test(wordsOf(now.name));
  // A few values that many rows share are categories, whatever their name.
  const isId = ID.test(wordsOf(now.name)) && now.distinctCount > now.validCount / 20;
  const areUnique = isUnique(now) && isUnique(before);
  const [current, earlier] = [now.statistics, before.statistics];
  if (!current || !earlier) {
    const [shapes, known] = [shapesOf(now), shapesOf(before)];
    const isFresh = !now.top.some(({ value }) => before.top.some((other) => other.value === value));
    // “3.2 kg” is a measure.
    const isKey = (shape: string): boolean => known.has(shape) && /0/.test(shape) && !/0[., ]/.test(shape);
    return (isPeriod && isFresh) || ((areUnique || (isId && isFresh)) && shapes.size <= 2 && [...shapes].every(isKey));
  }
  if (now.pii) return false;
  const isLater = current.median > earlier.median && current.max > earlier.max;
  // A leap of decades is a stand-in, such as the year 9999.
  if (isTemporal(now))
    return (
      current.median > earlier.median && current.max >= earlier.max && current.q3 - earlier.q3 < 7300 * DAY_MICROSECONDS
    );
  if (now.type !== 'integer') return false;
  // December is followed by 1.
  if (isPeriod && ((isLater && current.min >= earlier.q3) || current.max < earlier.min)) return true;
  const [span, gap] = [current.max - current.min, current.min - earlier.max];
  const startsAgain = current.min === earlier.min && span < 2 * now.validCount;
  const isUnixTime = /^1\d{9}(\d{3})?$/.test(String(current.min)) && span < current.min / 20;
  if (areUnique && (startsAgain || (gap > 0 && gap < span / 10))) return true;
  return isLater && (isUnixTime || (isId && (isUnique(now) || current.q1 > earlier.max)));
}

import { CronExpressionParser } from 'cron-parser';
import { millisecondsOf } from '../../infra/durations';
import { messageOf } from '../../infra/errors';
import { LIMITS } from '../../task/limits';
import { invalidField } from '../../task/problem';

/** When a schedule runs. An interval counts from `from`. */
export type Timing = { cron: string; timezone: string } | { every: string; from: number };

/** Temporal's calendars end with this year. */
const END = Date.UTC(2100, 0);
const DAY_MS = 86_400_000;
const LOOKED_AHEAD = 100;

/** How far a zone's clocks are ahead of UTC at a time. */
function offsetsOf(timeZone: string): (time: number) => number {
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  return (time) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(time)) ?? [];
    return (sign === '-' ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
  };
}

/**
 * The parser gives readings of a clock, as if in UTC, since its own idea of a zone depends on where it starts to look.
 * A reading that the clocks skip comes that much later, and one that they repeat counts once. An expression for every hour
 * keeps its pace instead.
 */
function cronTimes(cron: string, timezone: string, after: number, count: number): number[] {
  const offsetAt = offsetsOf(timezone);
  const around = (time: number): [before: number, after: number] => [offsetAt(time - DAY_MS), offsetAt(time + DAY_MS)];
  const currentDate = after + Math.min(...around(after));
  // With a seed, `H` stands for the same value in every process.
  const readings = CronExpressionParser.parse(cron, { tz: 'UTC', currentDate, endDate: END, hashSeed: cron });
  const isHourly = readings.fields.hour.values.length === 24;
  const times = new Set<number>();
  for (let enoughAt = Infinity; ;) {
    const reading = readings.take(1)[0]?.getTime() ?? Infinity;
    if (reading === Infinity) break;
    const offsets = around(reading);
    if (reading - Math.max(...offsets) > enoughAt) break;
    const real = offsets.map((offset) => reading - offset).filter((time) => time + offsetAt(time) === reading);
    for (const time of isHourly ? real : [real[0] ?? reading - offsets[0]]) if (time > after) times.add(time);
    if (times.size >= count && enoughAt === Infinity) enoughAt = Math.max(...times);
  }
  return [...times].sort((one, other) => one - other).slice(0, count);
}

export function nextTimes(timing: Timing, after: number, count: number): number[] {
  if ('cron' in timing) return cronTimes(timing.cron, timing.timezone, after, count);
  const every = millisecondsOf(timing.every);
  const passed = Math.max(0, Math.floor((after - timing.from) / every));
  return Array.from({ length: count }, (_, index) => timing.from + (passed + index + 1) * every);
}

export function checkTimezone(timezone: string): void {
  try {
    // An offset is no zone, though later versions of Node take one.
    if (/^[a-z]/i.test(timezone)) return void new Intl.DateTimeFormat('en', { timeZone: timezone });
  } catch {
    // Refused below.
  }
  throw invalidField(
    'timezone',
    `${JSON.stringify(timezone)} is not a time zone. Give one such as Europe/Berlin or UTC.`,
  );
}

/** By the clock on the wall, so that a daily schedule is not judged by the one day of 23 hours. */
function shortestGap(cron: string): number {
  if (!/^(@[a-z]+|\S+(\s+\S+){4,5})$/.test(cron))
    throw invalidField(
      'cron',
      'Give five fields: minute, hour, day of the month, month and day of the week, as in "30 2 * * *".',
    );
  let times: number[];
  try {
    times = cronTimes(cron, 'UTC', Date.now(), LOOKED_AHEAD);
  } catch (error) {
    throw invalidField('cron', `It is not a cron expression. ${messageOf(error).replace(/\.?$/, '.')}`);
  }
  if (times.length === 0) throw invalidField('cron', 'No date fits it.');
  return Math.min(...times.map((time, index) => (times[index + 1] ?? Infinity) - time));
}

/** Throws what is wrong with it. */
export function checkTiming(timing: Timing, shortestMs: number): void {
  const [field, gap] = 'cron' in timing ? ['cron', shortestGap(timing.cron)] : ['every', millisecondsOf(timing.every)];
  if (gap < shortestMs)
    throw invalidField(field, `Two runs would be ${gap / 1000} s apart, and the least is ${shortestMs / 1000} s.`);
  if (field === 'every' && (gap % 1000 !== 0 || gap > LIMITS.waitMs))
    throw invalidField(field, 'It is a whole number of seconds, up to a year.');
}

import { listed } from '../sentences';
import { SHARED_ZONES, type DateReading } from './dates';
import type { Measuring, Remark, Subject } from './measuring';
import { clashingUnits, CURRENCY, isNumber, readsEitherWay, unitOf, type NumberReading } from './numbers';
import { fitsSql, namesDate } from './reading';
import type { Statistics } from './statistics';

function doubt(parameter: string, text: string): Remark {
  return { text: `${text}; the parameter ${parameter} settles it`, alert: 'uncertain_reading' };
}

const present = (remarks: (Remark | false | undefined)[]): Remark[] => remarks.flatMap((remark) => remark || []);

export async function numberRemarks(
  { db, from, conventions }: Measuring,
  { name, cell, stored, asked }: Subject,
  reading: NumberReading,
  values: string[],
  { min, max }: Statistics,
): Promise<Remark[]> {
  const { decimal, plain, negative = 'CR' } = reading;
  const { options } = conventions;
  const numbers = values.filter((value) => isNumber(value, decimal));
  const any = (test: RegExp): boolean => numbers.some((value) => test.test(value));
  // Where commas separate the cells, nobody writes 1.234 for a thousand.
  const usual = plain && decimal === '.' && conventions.commaSeparated;
  const settled = usual || conventions.decimalProven || options.decimal_separator !== undefined;
  const signsSql = `SELECT DISTINCT ${unitOf(cell)} FROM ${from} WHERE ${fitsSql(reading, cell)} AND ${cell} != '0'`;
  const signs = plain ? [] : (await db.rows(signsSql)).flat().map(String);
  const units = clashingUnits([...signs, ...(stored?.currencies ?? [])]);
  const marked = `amounts marked ${negative} were read as negative`;
  const eitherWay = `a separator before three digits can mark thousands or decimals, so values may be off by a factor of 1,000. “${decimal}” was taken as the decimal one`;
  // The serial numbers of 1982 to 2036.
  const serial = !asked && namesDate(name) && min > 30_000 && max < 50_000;
  return present([
    decimal === ',' && any(/,/) && 'commas were read as decimal separators (the parameter decimal_separator)',
    any(decimal === '.' ? /\d[,\s'’]\d{3}/ : /\d[.\s'’]\d{3}/) && 'thousands separators were removed',
    any(CURRENCY) && 'currency signs were removed',
    any(/%/) && 'percent signs were removed, so 25% is 25',
    any(/\(|\d-$/) && 'brackets or a minus at the end were read as a negative sign',
    any(/^\D+$/) && 'a dash beside a currency sign was read as 0',
    any(/[\d ](cr|d[rb])\.?$/i) &&
      (options.negative_mark ? marked : doubt('negative_mark', `${marked}, though a bank may mean the opposite`)),
    !settled && readsEitherWay(numbers) && doubt('decimal_separator', eitherWay),
    serial && doubt('column_types', 'the numbers may be a spreadsheet’s dates that lost their format'),
    units.length > 0 && {
      text: `the values have different units (${listed(units.filter(Boolean))}${units.includes('') ? ', and none' : ''}), so the mean and the other statistics mix amounts that cannot be compared`,
      alert: 'mixed_units',
    },
  ]);
}

export async function dateRemarks(
  { conventions: { options } }: Measuring,
  { name, tally, asked }: Subject,
  { zoned, spellings, order, latest }: DateReading,
  values: string[],
): Promise<Remark[]> {
  let proven = options.date_order !== undefined;
  if (order !== null) await tally.each((value) => (proven ||= new Date(value / 1000).getUTCDate() > 12));
  const ordered = `dates were read ${order?.replace('_', ' ')}`;
  const zones = new Map(spellings.flatMap(({ zone }) => (zone ? [[zone[0].trim(), zone[1].trim()] as const] : [])));
  const zoneRemarks = [...zones].map(([zone, offset]) => {
    const read = `${zone} was read as UTC${offset}`;
    const isShared = SHARED_ZONES.includes(zone) && !options.time_zones[zone];
    return isShared ? doubt('time_zones', `${read}, but also names zones that are hours away`) : read;
  });
  const codes = !asked && !namesDate(name) && values.some((value) => /^\d([-.])\d\1\d\d$/.test(value));
  const eitherWay = `no day is above 12, so day and month could be either way round. The ${ordered}`;
  return present([
    zoned && 'times were converted to UTC',
    ...zoneRemarks,
    latest &&
      `two-digit years were read so that no date is after ${latest}; the parameter two_digit_year_max moves that`,
    codes && doubt('column_types', 'values such as 1-2-10 were read as dates, but may be codes'),
    spellings.some(({ format }) => !format.includes('%d')) && 'a month was read as its first day',
    order === null && spellings.length > 0 && 'dates were read from a spelling other than ISO 8601',
    order !== null && (proven ? ordered : doubt('date_order', eitherWay)),
  ]);
}

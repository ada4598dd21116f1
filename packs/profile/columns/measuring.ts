import type { Database } from '../database';
import type { NamedCell } from '../read/cells';
import type { Column } from './column';
import type { Privacy } from './masking';
import type { Conventions, Typed } from './reading';
import type { Tally } from './tally';

/** What was done to read a column, as part of a sentence. One with an `alert` may have made its statistics wrong. */
export type Remark = string | { text: string; alert: keyof typeof ACTIONS };

export const ACTIONS = {
  uncertain_reading: 'If that reading is wrong, so are the statistics: set the parameter and run again.',
  mixed_units: 'Convert the values to one unit, or make them text with the parameter column_types.',
};

export interface Measuring {
  db: Database;
  from: string;
  rowCount: number;
  conventions: Conventions;
}

export interface Subject extends Typed {
  /** Cells from all over the column, none of them empty. */
  sample: string[];
  tally: Tally;
}

export type Facts = Omit<Column, keyof NamedCell | keyof Privacy>;

export interface Measured {
  facts: Facts;
  remarks: Remark[];
}

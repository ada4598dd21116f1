import { Schema, type Connection, type Model } from 'mongoose';
import type { Tally } from '../../task/draft';
import type { OutputEvent } from '../../task/journal';
import { defineModel } from '../database';

/** Writers end a group at about so many characters. It is a document, and MongoDB takes 16 MiB. */
export const GROUP_LENGTH = 1024 * 1024;

/** What one write added to a task's journal. */
export interface Group {
  /** The task and `n`. Of two writers who know the same groups, only one can add the next. */
  _id: string;
  format: number;
  task: string;
  /** From 1. */
  n: number;
  /** Random. By this a writer knows its own group after a write that had no answer. */
  token: string;
  tally: Tally;
  /** A JSON list. */
  rows?: string;
  /** The last has the id `tally.events`. */
  output?: OutputEvent[];
  /** It comes from elsewhere than the tool's run, which may be waiting to hear of it. */
  isNews?: true;
}

export const groupId = (task: string, n: number): string => `${task}:${String(n).padStart(10, '0')}`;
export const taskOfGroup = (id: string): string => id.slice(0, id.indexOf(':'));

/** The filter for a task's groups from the nth on. */
export const groupsFrom = (task: string, n: number): { _id: { $gte: string; $lt: string } } => ({
  _id: { $gte: groupId(task, n), $lt: `${task};` },
});

export function journalModel(connection: Connection): Model<Group> {
  const { Mixed } = Schema.Types;
  const schema = new Schema<Group>({
    _id: String,
    format: Number,
    task: String,
    n: Number,
    token: String,
    tally: Mixed,
    rows: String,
    output: Mixed,
    isNews: Boolean,
  }).index({ task: 1, 'tally.events': 1 }, { name: 'output', partialFilterExpression: { output: { $exists: true } } });
  return defineModel(connection, 'journal', schema);
}

import { Schema, type Connection, type Model, type QueryFilter } from 'mongoose';
import { byteSize, LIMITS } from '../task/limits';
import { sizeOf, type LogLine } from '../task/log';
import { defineModel, FORMAT, insertOnce } from './database';
import { notACursor, type Page, type PageRequest } from './paging';

/** The lines of a task's log that one write stored. */
interface Group {
  /** The writer's own id for it, by which a repeat is recognised. */
  _id: string;
  format: number;
  task: string;
  /** From 1. It is unique, so two workers that write for one task still count its bytes exactly. */
  n: number;
  /** Of the whole log, up to and with this group. */
  bytes: number;
  lines: LogLine[];
}

const DROPPED = `The log has reached its limit of ${byteSize(LIMITS.logBytes)}. The rest was dropped.`;

const schema = (): Schema<Group> =>
  new Schema<Group>({
    _id: String,
    format: Number,
    task: String,
    n: Number,
    bytes: Number,
    lines: Schema.Types.Mixed,
  }).index({ task: 1, n: 1 }, { unique: true });

/** What tools have logged, by task. */
export class Logs {
  private readonly model: Model<Group>;

  constructor(connection: Connection) {
    this.model = defineModel(connection, 'logs', schema());
  }

  /** Stores what the limit has room for. A repeat with the same id stores nothing. */
  async append(id: string, task: string, offered: LogLine[]): Promise<void> {
    for (;;) {
      const last = await this.model.findOne({ task }, { n: 1, bytes: 1 }).sort({ n: -1 }).lean();
      let bytes = last?.bytes ?? 0;
      const lines = offered.flatMap((line): LogLine | LogLine[] => {
        if (line.failure) return line;
        if (bytes > LIMITS.logBytes) return [];
        bytes += sizeOf(line);
        return bytes > LIMITS.logBytes ? { ...line, level: 'warn', message: DROPPED } : line;
      });
      if (lines.length === 0) return;
      const group = { _id: id, format: FORMAT, task, n: (last?.n ?? 0) + 1, bytes, lines };
      if ((await insertOnce(this.model, group)) || (await this.model.exists({ _id: id }))) return;
    }
  }

  /** Oldest first. */
  async page(task: string, { cursor, limit }: PageRequest, failuresOnly = false): Promise<Page<LogLine>> {
    const [from, skipped] = cursor ? placeOf(cursor) : [1, 0];
    const filter: QueryFilter<Group> = { task, n: { $gte: from }, ...(failuresOnly && { 'lines.failure': true }) };
    const rows: LogLine[] = [];
    const groups = this.model.find(filter).sort({ n: 1 }).lean().cursor({ batchSize: 50 });
    try {
      for await (const { n, lines } of groups) {
        for (const [index, line] of lines.entries()) {
          if ((n === from && index < skipped) || (failuresOnly && !line.failure)) continue;
          if (rows.length === limit) return { rows, nextCursor: Buffer.from(`${n}.${index}`).toString('base64url') };
          rows.push(line);
        }
      }
      return { rows, nextCursor: null };
    } finally {
      await groups.close();
    }
  }

  async remove(task: string): Promise<void> {
    await this.model.deleteMany({ task });
  }
}

function placeOf(cursor: string): [group: number, line: number] {
  const [, group, line] = /^(\d{1,9})\.(\d{1,9})$/.exec(Buffer.from(cursor, 'base64url').toString()) ?? [];
  if (!group || !line) throw notACursor();
  return [Number(group), Number(line)];
}

import { invalidField, type Problem } from '../task/problem';

export interface PageRequest {
  cursor?: string;
  limit: number;
}

export interface Page<Row> {
  rows: Row[];
  nextCursor: string | null;
}

export const NEWEST_FIRST = { createdAt: -1, _id: -1 } as const;

interface After {
  createdAt?: { $lte: number };
  $nor?: { createdAt: number; _id: { $gte: string } }[];
}

/**
 * One page, newest first. The cursor is the position of the last row, so rows added meanwhile shift nothing.
 * `find` adds `after` to its filter, and sorts by `NEWEST_FIRST`.
 */
export async function pageOf<Row extends { _id: string; createdAt: number }>(
  { cursor, limit }: PageRequest,
  find: (after: After, limit: number) => Promise<Row[]>,
): Promise<Page<Row>> {
  const found = await find(cursor ? after(cursor) : {}, limit + 1);
  const last = found.length > limit ? found[limit - 1] : undefined;
  const nextCursor = last ? Buffer.from(`${last.createdAt} ${last._id}`).toString('base64url') : null;
  return { rows: found.slice(0, limit), nextCursor };
}

export const notACursor = (): Problem => invalidField('cursor', 'Not a cursor that this API gave out.');

function after(cursor: string): After {
  const [, time, id] = /^(\d{1,15}) ([\w-]+)$/.exec(Buffer.from(cursor, 'base64url').toString()) ?? [];
  if (!time || !id) throw notACursor();
  return { createdAt: { $lte: Number(time) }, $nor: [{ createdAt: Number(time), _id: { $gte: id } }] };
}

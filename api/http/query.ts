import { z } from 'zod';

/** A whole number in a query string. */
export function queryInt(least: number, most: number, standard: number): z.ZodType<number> {
  return z
    .preprocess(
      (text) => (typeof text === 'string' && /^-?\d+$/.test(text) ? Number(text) : text),
      z.int().min(least).max(most),
    )
    .default(standard)
    .describe(`${standard} by default.`);
}

export const pageSize = queryInt(1, 100, 20);
export const pageQuery = z.object({
  cursor: z.string().optional().describe('The `next_cursor` of the page before.'),
  limit: pageSize,
});

export const totalFields = {
  total: z.int(),
  total_is_exact: z.boolean().describe('False when the count stopped early, and there are more than `total`.'),
};

export function pageSchema<Row extends z.ZodType>(
  row: Row,
): z.ZodObject<{ data: z.ZodArray<Row>; next_cursor: z.ZodNullable<z.ZodString> }> {
  return z.object({ data: z.array(row), next_cursor: z.string().nullable() });
}

import { z } from 'zod';

export const LONGEST_TITLE = 200;
export const LONGEST_SUBTITLE = 400;
export const LONGEST_FIGURE = 24;
export const MOST_FIGURES = 6;

const title = z.string().max(LONGEST_TITLE);
const aside = z.string().max(LONGEST_SUBTITLE);

const itemSchema = z.object({
  kind: z.enum(['bullet', 'paragraph', 'heading', 'code']).default('bullet'),
  text: z.string(),
  level: z.number().int().min(0).max(3).default(0),
  /** Its place in a numbered list. */
  number: z.number().int().min(0).max(999_999_999).optional(),
});

const items = z.array(z.preprocess((item) => (typeof item === 'string' ? { text: item } : item), itemSchema));
const column = z.object({ heading: title, items });

/** Words for the author, not the audience. They are drawn so that nobody takes them for content. */
const hint = aside.optional();
const cover = { title: title.min(1), subtitle: aside.optional(), hint };
/** `items` come before the table, figures, columns, quote or image, and `after` below it. */
const content = { title: title.default(''), items: items.default([]), after: items.optional(), hint };

const planPageSchema = z.discriminatedUnion('layout', [
  z.object({ layout: z.literal('title'), ...cover }),
  z.object({ layout: z.literal('section'), ...cover }),
  z.object({ layout: z.literal('bullets'), ...content }),
  z.object({ layout: z.literal('two_column'), ...content, left: column, right: column }),
  z.object({ layout: z.literal('quote'), ...content, quote: z.string().min(1), attribution: aside.optional() }),
  z.object({
    layout: z.literal('figure'),
    ...content,
    figures: z
      .array(z.object({ value: z.string().min(1).max(LONGEST_FIGURE), label: title }))
      .min(1)
      .max(MOST_FIGURES),
  }),
  z.object({
    layout: z.literal('table'),
    ...content,
    header: z.array(z.string()).min(1),
    rows: z.array(z.array(z.string())),
  }),
  z.object({ layout: z.literal('image'), ...content, image: z.string().min(1), caption: aside.optional() }),
]);

/** What a canvas says, apart from how it looks. Its text may hold inline Markdown. */
export const planSchema = z.object({ title: title.min(1), pages: z.array(planPageSchema).min(1) });

export type Plan = z.output<typeof planSchema>;
export type PlanPage = z.output<typeof planPageSchema>;
export type CoverPage = Extract<PlanPage, { layout: 'title' | 'section' }>;
export type ContentPage = Exclude<PlanPage, CoverPage>;
export type Item = z.output<typeof itemSchema>;

const NOT_PROSE = new Set(['layout', 'kind', 'image']);

/** The page with each of its texts changed. */
export function reworded(page: PlanPage, change: (text: string) => string): unknown {
  return JSON.parse(
    JSON.stringify(page, (key, value) => (typeof value === 'string' && !NOT_PROSE.has(key) ? change(value) : value)),
  );
}

export function textsOf(page: PlanPage): string[] {
  const texts: string[] = [];
  reworded(page, (text) => String(texts.push(text)));
  return texts;
}

export function isCover(page: PlanPage): page is CoverPage {
  return page.layout === 'title' || page.layout === 'section';
}

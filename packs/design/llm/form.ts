import { z } from 'zod';
import { LONGEST_FIGURE, LONGEST_SUBTITLE, LONGEST_TITLE, MOST_FIGURES, type Plan } from '../model/plan';
import type { ModelBrief } from './prompt';

/** How many pages may follow the cover. A document's are sections, and one picture may hold a cover and a page. */
export function pagesAfterCover({ category, pageLimit, atMost }: ModelBrief): { least: number; most: number } {
  if (category === 'pdf') return { least: 1, most: 4 * (pageLimit ?? 8) };
  if (pageLimit) return { least: atMost ? 0 : pageLimit - 1, most: Math.max(1, pageLimit - 1) };
  return category === 'social' ? { least: 0, most: 1 } : { least: 1, most: 30 };
}

/** All is bounded, since a small model repeats itself until it is stopped, and required, for OpenAI's strict mode. */
export function formOf(brief: ModelBrief): z.ZodType {
  const pages = brief.current?.pages ?? [];
  const pictures = brief.pictures.map(({ name }) => name);
  // An edit must be able to write any page out again. No list has more entries than its page has commas.
  const written = pages.map((page) => JSON.stringify(page));
  const room = Math.max(0, ...written.map((page) => page.split(',').length));
  const list = (of: z.ZodType, most: number, least = 1): z.ZodType => z.array(of).min(least).max(most);
  // llama.cpp refuses a bound of 2,000 or more.
  const text = written.some((page) => page.length > 1000) ? z.string() : z.string().max(1500);
  const title = z.string().max(LONGEST_TITLE);
  const aside = z.string().max(LONGEST_SUBTITLE).nullable();
  const kind = z.enum(['bullet', 'paragraph', 'heading', 'code']);
  const item = z.union([text, z.object({ kind, text, level: z.literal([0, 1, 2, 3]), number: z.int().nullable() })]);
  const items = list(item, room + (brief.category === 'pdf' ? 20 : 12));
  const column = z.object({ heading: title, items });
  const figure = z.object({ value: z.string().min(1).max(LONGEST_FIGURE), label: title });
  const layouts = Object.entries({
    bullets: { items },
    two_column: { left: column, right: column },
    figure: { figures: list(figure, MOST_FIGURES) },
    table: { header: list(text, room + 10), rows: list(list(text, room + 10), room + 40) },
    quote: { quote: text, attribution: aside },
    section: { subtitle: aside },
    ...(brief.current && { title: { subtitle: aside } }),
    ...(pictures.length > 0 && { image: { image: z.enum(pictures), caption: aside } }),
  }).map(([layout, fields]) => {
    // A small model fills in whatever it is offered, so these are offered only where a rewrite would lose them.
    const rare = Object.entries({ items: list(item, room, 0), after: list(item, room, 0), hint: aside });
    const used = rare.filter(([key]) => pages.some((page) => page.layout === layout && Object(page)[key]?.length));
    return z.object({ layout: z.literal(layout), title, ...Object.fromEntries(used), ...fields });
  });
  if (brief.current)
    return z.object({
      changes: list(changeOf(pages, z.union(layouts), placeIn(brief.prompt, pages.length)), pages.length + 20),
    });
  const { least, most } = pagesAfterCover(brief);
  const cover = z.object({ title: title.min(1), subtitle: aside });
  return z.object({ cover, pages: list(z.union(layouts), most, least) });
}

/** Where a new page goes, if the request speaks of just that page and its place. A small model would not heed it. */
function placeIn(prompt: string, pages: number): number | undefined {
  const [found, ...more] = prompt.matchAll(/\b(after|before) (?:slide|page) (\d+)/gi);
  if (!found || more.length > 0 || prompt.match(/\b(slide|page)s?\b/gi)?.length !== 2) return undefined;
  const place = Number(found[2]) - (found[1]?.toLowerCase() === 'before' ? 1 : 0);
  return place >= 0 && place <= pages ? place : undefined;
}

type Change = { action: string; number?: number; after?: number | 'end'; title?: string; page?: object };

/** An edit lists changes, so the pages that it does not name keep their words. */
function changeOf(pages: Plan['pages'], page: z.ZodType<object>, place?: number): z.ZodType<Change> {
  const number = z.literal(pages.map((_, index) => index + 1));
  const anywhere = z.union([z.literal('end'), z.literal([0, ...number.values])]);
  return z.union([
    z.object({ action: z.literal('set_title'), number, title: z.string().max(LONGEST_TITLE) }),
    z.object({ action: z.literal('rewrite_page'), number, page }),
    z.object({ action: z.literal('new_page'), page, after: place === undefined ? anywhere : z.literal(place) }),
    z.object({ action: z.literal('remove_page'), number }),
  ]);
}

/** The plan that an answer stands for, still unchecked. A model that is not held to the form may send a whole plan. */
export function unfolded(answer: object, current: Plan | undefined): unknown {
  if ('cover' in answer) {
    const { cover, pages } = z.object({ cover: z.looseObject({}), pages: z.array(z.unknown()) }).parse(answer);
    return { title: cover.title, pages: [{ ...cover, layout: 'title' }, ...pages] };
  }
  if (!current || !('changes' in answer)) return answer;
  const { changes } = z.object({ changes: z.array(changeOf(current.pages, z.looseObject({}))) }).parse(answer);
  const added = (after: Change['after']): unknown[] =>
    changes.filter((one) => one.after === after).map(({ page }) => page);
  const pages = current.pages.flatMap((old, index) => {
    const own = changes.filter(({ number }) => number === index + 1);
    const page = own.reduce<object>((was, { page, title }) => page ?? { ...was, title }, old);
    return [...(own.some(({ action }) => action === 'remove_page') ? [] : [page]), ...added(index + 1)];
  });
  return { title: current.title, pages: [...added(0), ...pages, ...added('end')] };
}

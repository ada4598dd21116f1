import type { CanvasDocument } from '../model/canvas';
import { isCover, planSchema, type Item, type Plan, type PlanPage } from '../model/plan';
import { locate, reworded } from './check-edit';
import { itemsOf, type Part } from './markdown';
import { allParts, isRunning, outline, picturePages, type Material } from './outline';
import type { Edit } from './read-edit';
import { pagesOf, subtitleOf } from './sections';
import { topicPage } from './starters';
import { sameTitle } from './wording';

export interface EditToApply extends Material {
  document: CanvasDocument;
  edit: Edit;
}

/** The pages that an edit brings. Content without a heading of its own goes under `title`. */
function newPages({ document, ...material }: EditToApply, content: string, title?: string): PlanPage[] {
  const parts = allParts(content, material);
  const heading: Part[] = title && parts[0]?.type !== 'heading' ? [{ type: 'heading', depth: 2, text: title }] : [];
  const running = isRunning({ category: document.format.category });
  const written = parts.length > 0 ? pagesOf([...heading, ...parts], running) : [];
  const pictures = picturePages(written, material).map((page) => ({ ...page, title: title ?? '' }));
  return written.length + pictures.length === 0 && title ? [topicPage(title)] : [...written, ...pictures];
}

function added(request: EditToApply, edit: Extract<Edit, { type: 'add' }>): PlanPage[] {
  const { document } = request;
  const { pages } = document.plan;
  const fresh = newPages(request, edit.content, edit.title);
  if (edit.after !== undefined) return pages.toSpliced(locate(document, edit.after)[1] + 1, 0, ...fresh);
  if (edit.before !== undefined) return pages.toSpliced(locate(document, edit.before)[0], 0, ...fresh);
  // What is written under the title of a starter's page fills that page in.
  const rest = new Set(fresh);
  const filled = pages.flatMap((page) => {
    const isBlank = page.hint !== undefined && !isCover(page);
    const fillers = isBlank ? [...rest].filter((one) => sameTitle(one.title, page.title)) : [];
    for (const filler of fillers) rest.delete(filler);
    return fillers.length > 0 ? fillers : [page];
  });
  return [...filled, ...rest];
}

function appended(request: EditToApply, index: number, content: string): PlanPage[] {
  const { pages } = request.document.plan;
  const page = pages[index];
  const parts = allParts(content, request);
  const items = itemsOf(parts);
  if (!page || isCover(page) || items.length < parts.length || request.pictures.length > 0) {
    return pages.toSpliced(
      index + 1,
      0,
      ...newPages(request, content, page && !isCover(page) ? page.title : undefined),
    );
  }
  const last = page.items.at(-1);
  const asPoint = (item: Item, place: number): Item =>
    last?.kind === 'bullet' && item.kind === 'paragraph'
      ? { ...item, kind: 'bullet', number: last.number === undefined ? undefined : last.number + place + 1 }
      : item;
  return pages.with(index, { ...page, items: [...page.items, ...items.map(asPoint)] });
}

function replaced(request: EditToApply, [first, last]: [number, number], content: string): PlanPage[] {
  const { pages } = request.document.plan;
  const old = pages[first];
  if (old?.layout === 'title') {
    return pages.toSpliced(
      first,
      last - first + 1,
      ...outline({ ...request, ...request.document.format, prompt: content, name: old.title }).plan.pages,
    );
  }
  const subtitle = old?.layout === 'section' ? subtitleOf(allParts(content, request)) : undefined;
  if (old && subtitle) return pages.with(first, { layout: 'section', title: old.title, subtitle });
  return pages.toSpliced(first, last - first + 1, ...newPages(request, content, old?.title));
}

function editedPages(request: EditToApply): unknown[] {
  const { document, edit } = request;
  const { pages, title } = document.plan;
  switch (edit.type) {
    case 'restyle':
      return pages;
    case 'add':
      return added(request, edit);
    case 'append':
      return appended(request, locate(document, edit.target)[1], edit.content);
    case 'substitute':
      return pages.map((page) => reworded(page, (text) => text.split(edit.from).join(edit.to)));
    case 'retitle': {
      const [index] = locate(document, edit.target);
      return pages.map((page, place) => (place === index ? { ...page, [edit.field]: edit.text } : page));
    }
    case 'remove': {
      const [first, last] = locate(document, edit.target);
      return pages.toSpliced(first, last - first + 1);
    }
    case 'replace':
      if (edit.target !== undefined) return replaced(request, locate(document, edit.target), edit.content);
      return outline({ ...request, ...document.format, prompt: edit.content, name: title }).plan.pages;
  }
}

/** The plan after an edit that `checkEdit` has passed, or why the result is no plan, such as a title that grew too long. */
export function applyEdit(request: EditToApply): Plan | string {
  const parsed = planSchema.safeParse({ title: request.document.plan.title, pages: editedPages(request) });
  if (!parsed.success)
    return parsed.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`).join('; ');
  const [opening] = parsed.data.pages;
  return opening?.layout === 'title' ? { ...parsed.data, title: opening.title } : parsed.data;
}

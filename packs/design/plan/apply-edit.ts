import type { CanvasDocument } from '../model/canvas';
import { isCover, planSchema, reworded, textsOf, type Item, type Plan, type PlanPage } from '../model/plan';
import { locate, targetOf } from './check-edit';
import { itemsOf, type Part } from './markdown';
import { allParts, isRunning, outline, picturePages, type Material } from './outline';
import type { Edit, Step } from './read-edit';
import { pagesOf, subtitleOf } from './sections';
import { topicPage } from './starters';
import { sameTitle } from './wording';

export interface EditToApply extends Material {
  document: CanvasDocument;
  edit: Edit;
}

/** `pages` are as the steps before have left them. */
type Stage = Omit<EditToApply, 'edit'> & { pages: PlanPage[] };

/** The pages that an edit brings. Content without a heading of its own goes under `title`. */
function newPages({ document, ...material }: Stage, content: string, title?: string): PlanPage[] {
  const parts = allParts(content, material);
  const heading: Part[] = title && parts[0]?.type !== 'heading' ? [{ type: 'heading', depth: 2, text: title }] : [];
  const running = isRunning({ category: document.format.category });
  const written = parts.length > 0 ? pagesOf([...heading, ...parts], running) : [];
  const pictures = picturePages(written, material).map((page) => ({ ...page, title: title ?? '' }));
  return written.length + pictures.length === 0 && title ? [topicPage(title)] : [...written, ...pictures];
}

function added(request: Stage, edit: Extract<Step, { type: 'add' }>): PlanPage[] {
  const { document, pages } = request;
  const fresh = newPages(request, edit.content, edit.title);
  if (edit.after !== undefined) return pages.toSpliced(locate(document, edit.after)[1] + 1, 0, ...fresh);
  if (edit.before !== undefined) return pages.toSpliced(locate(document, edit.before)[0], 0, ...fresh);
  // What is written under the title of a starter's page fills that page in.
  const rest = new Set(fresh);
  const filled = pages.flatMap((page) => {
    const isBlank =
      !isCover(page) && (page.hint !== undefined || textsOf(page).some((text) => /^\[.{2,}\]$/.test(text)));
    const fillers = isBlank ? [...rest].filter((one) => sameTitle(one.title, page.title)) : [];
    for (const filler of fillers) rest.delete(filler);
    return fillers.length > 0 ? fillers : [page];
  });
  return [...filled, ...rest];
}

function appended(request: Stage, index: number, content: string): PlanPage[] {
  const { pages } = request;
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
  const place = page.layout === 'bullets' || page.items.at(-1)?.kind === 'bullet' ? 'items' : 'after';
  const last = page[place]?.at(-1);
  const asPoint = (item: Item, count: number): Item =>
    last?.kind === 'bullet' && item.kind === 'paragraph'
      ? { ...item, kind: 'bullet', number: last.number === undefined ? undefined : last.number + count + 1 }
      : item;
  return pages.with(index, { ...page, [place]: [...(page[place] ?? []), ...items.map(asPoint)] });
}

function replaced(request: Stage, [first, last]: [number, number], content: string): PlanPage[] {
  const { pages } = request;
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

function editedPages(request: Stage, edit: Step): unknown[] {
  const { document, pages } = request;
  const { title } = document.plan;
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
    case 'clear': {
      const [first, last] = edit.target === undefined ? [0, Infinity] : locate(document, edit.target);
      return pages.map((page, place) =>
        place >= first && place <= last ? { ...page, [edit.field]: undefined } : page,
      );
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

/** Steps that move no page come first, then the others from the last page back, so each finds its page where it was. */
function inOrder({ document, edit }: EditToApply): Step[] {
  const place = (step: Step): number => {
    const target = targetOf(step);
    if (target === undefined) return step.type === 'add' ? -1 : Number.MAX_SAFE_INTEGER;
    const [first, last] = locate(document, target);
    // Of two pages that are put in one place, the second goes in first.
    if (step.type === 'add') return (step.after === undefined ? first - 0.5 : last + 0.5) + edit.indexOf(step) / 1e4;
    return step.type === 'retitle' || step.type === 'clear' ? Number.MAX_SAFE_INTEGER : last;
  };
  return edit.toSorted((a, b) => place(b) - place(a));
}

/** The plan after an edit that `checkEdit` has passed, or why the result is no plan, such as a title that grew too long. */
export function applyEdit(request: EditToApply): Plan | string {
  let { plan } = request.document;
  // The attachments go in once, with the step that has no content of its own if there is one.
  const bringing = request.edit.filter((step) => 'content' in step);
  const attaching = bringing.find(({ content }) => content === '') ?? bringing[0];
  for (const step of inOrder(request)) {
    const stage = { ...request, pages: plan.pages, ...(step !== attaching && { texts: [], pictures: [] }) };
    const { data, error } = planSchema.safeParse({ title: plan.title, pages: editedPages(stage, step) });
    if (error) return error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`).join('; ');
    plan = data;
  }
  const [opening] = plan.pages;
  return opening?.layout === 'title' ? { ...plan, title: opening.title } : plan;
}

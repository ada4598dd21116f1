import { invalidField } from '../../platform';
import type { CanvasDocument } from '../model/canvas';
import { isCover, LONGEST_SUBTITLE, LONGEST_TITLE, type PlanPage } from '../model/plan';
import type { Edit, Target } from './read-edit';
import { sameTitle } from './wording';

/** The first and the last of the plan's pages that a target covers. */
export function locate({ plan, pages }: CanvasDocument, target: Target): [first: number, last: number] {
  if (typeof target === 'string') {
    const first = plan.pages.findIndex((page) => sameTitle(page.title, target));
    if (first < 0) throw invalidField('prompt', `The canvas has no page titled "${target}".`);
    const end = plan.pages.findIndex(
      (page, index) => index > first && page.title !== '' && !sameTitle(page.title, target),
    );
    return [first, (end < 0 ? plan.pages.length : end) - 1];
  }
  const page = target === 0 ? undefined : pages.at(target > 0 ? target - 1 : target);
  const parts = page?.elements.flatMap((element) => element.part ?? []) ?? [];
  if (parts.length === 0) throw invalidField('prompt', `The canvas has no page ${target}: it has ${pages.length}.`);
  return [Math.min(...parts), Math.max(...parts)];
}

const NOT_PROSE = new Set(['layout', 'kind', 'image']);

/** The page with each of its texts changed. */
export function reworded(page: PlanPage, change: (text: string) => string): unknown {
  return JSON.parse(
    JSON.stringify(page, (key, value) => (typeof value === 'string' && !NOT_PROSE.has(key) ? change(value) : value)),
  );
}

/** Refuses an edit that needs a model, that names what the canvas does not have, or that would take more than it names. */
export function checkEdit(document: CanvasDocument, edit: Edit | undefined): Edit {
  if (!edit) {
    throw invalidField(
      'prompt',
      'This edit needs a model, and none is set: the operator can set TASKYARD_LLM_URL and TASKYARD_LLM_MODEL. ' +
        'Without one, say "Apply the brand kit", "Add a slide: …", "Replace slide 2 with: …", "Remove slide 2", ' +
        '"Change the title to …" or \'Replace "old" with "new"\'.',
    );
  }
  const { plan, pages } = document;
  const refuse = (message: string): never => {
    throw invalidField('prompt', message);
  };
  if (edit.type === 'substitute') {
    const isIn = (page: PlanPage): boolean =>
      JSON.stringify(reworded(page, (text) => text.replaceAll(edit.from, ''))) !== JSON.stringify(page);
    if (!plan.pages.some(isIn)) refuse(`The canvas does not say "${edit.from}".`);
  }
  const target = edit.type === 'add' ? (edit.after ?? edit.before) : 'target' in edit ? edit.target : undefined;
  if (target === undefined) return edit;
  const [first, last] = locate(document, target);
  if (edit.type === 'retitle') {
    const page = plan.pages[first];
    if (edit.field === 'subtitle' && page && !isCover(page)) refuse('Only a title or section page has a subtitle.');
    const longest = edit.field === 'title' ? LONGEST_TITLE : LONGEST_SUBTITLE;
    if (edit.text === '' || edit.text.length > longest) refuse(`A ${edit.field} has 1 to ${longest} characters.`);
  }
  if (edit.type === 'remove' && last - first + 1 === plan.pages.length) refuse('A canvas needs at least one page.');
  if ((edit.type === 'remove' || edit.type === 'replace') && typeof target === 'number') {
    const showing = pages.filter(({ elements }) => elements.some(({ part = -1 }) => part >= first && part <= last));
    if (showing.length > 1) {
      refuse(
        `That page's content runs over ${showing.length} pages. Name it by its title, as in: the "${plan.pages[last]?.title}" section.`,
      );
    }
  }
  return edit;
}

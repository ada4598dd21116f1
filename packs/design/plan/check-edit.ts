import { invalidField } from '../../platform';
import type { CanvasDocument } from '../model/canvas';
import { isCover, LONGEST_SUBTITLE, LONGEST_TITLE, textsOf } from '../model/plan';
import type { Edit, Step, Target } from './read-edit';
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

function refuse(message: string): never {
  throw invalidField('prompt', message);
}

export function targetOf(step: Step): Target | undefined {
  return step.type === 'add' ? (step.after ?? step.before) : 'target' in step ? step.target : undefined;
}

/** Refuses an edit that needs a model, that names what the canvas does not have, or that would take more than it names. */
export function checkEdit(document: CanvasDocument, edit: Edit | undefined): Edit {
  if (!edit) {
    throw invalidField(
      'prompt',
      'This edit needs a model, and none is set: the operator can set TASKYARD_LLM_URL and TASKYARD_LLM_MODEL. ' +
        'Without one, say "Apply the brand kit", "Add a slide: …", "Replace slide 2 with: …", "Remove slide 2", ' +
        '"Remove the hints", "Change the title to …" or \'Replace "old" with "new"\'. ' +
        'Each of several edits must be one of these; put a title that reads like an edit in quotation marks.',
    );
  }
  for (const step of edit) checkStep(document, step);
  const { length } = document.plan.pages;
  const stepsOn = Array.from({ length }, (): Step[] => []);
  for (const step of edit.filter(({ type }) => type !== 'add' && type !== 'clear')) {
    const target = targetOf(step);
    const [first, last] = target === undefined ? [0, step.type === 'replace' ? length : -1] : locate(document, target);
    for (const steps of stepsOn.slice(first, last + 1)) steps.push(step);
  }
  if (stepsOn.some((steps) => steps.length > 1 && steps.some(({ type }) => type === 'remove' || type === 'replace'))) {
    refuse('One edit removes or replaces a page that another one changes. Send them one after the other.');
  }
  if (stepsOn.every(([step]) => step?.type === 'remove')) refuse('A canvas needs at least one page.');
  return edit;
}

function checkStep(document: CanvasDocument, edit: Step): void {
  const { plan, pages } = document;
  if (edit.type === 'substitute' && !plan.pages.flatMap(textsOf).some((text) => text.includes(edit.from))) {
    refuse(`The canvas does not say "${edit.from}".`);
  }
  const target = targetOf(edit);
  const [first, last] = target === undefined ? [0, plan.pages.length] : locate(document, target);
  if (edit.type === 'clear' && !plan.pages.slice(first, last + 1).some((page) => Reflect.get(page, edit.field))) {
    refuse(`There is no ${edit.field} to remove.`);
  }
  if (edit.type === 'retitle') {
    const page = plan.pages[first];
    if (edit.field === 'subtitle' && page && !isCover(page)) refuse('Only a title or section page has a subtitle.');
    const longest = edit.field === 'title' ? LONGEST_TITLE : LONGEST_SUBTITLE;
    if (edit.text === '' || edit.text.length > longest) refuse(`A ${edit.field} has 1 to ${longest} characters.`);
  }
  if ((edit.type === 'remove' || edit.type === 'replace') && typeof target === 'number') {
    const showing = pages.filter(({ elements }) => elements.some(({ part = -1 }) => part >= first && part <= last));
    if (showing.length > 1) {
      refuse(
        `That page's content runs over ${showing.length} pages. Name it by its title, as in: the "${plan.pages[last]?.title}" section.`,
      );
    }
  }
}

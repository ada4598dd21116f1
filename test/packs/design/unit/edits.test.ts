import '../es-modules';
import type { CanvasDocument } from '../../../../packs/design/model/canvas';
import type { Plan } from '../../../../packs/design/model/plan';
import { applyEdit } from '../../../../packs/design/plan/apply-edit';
import { checkEdit } from '../../../../packs/design/plan/check-edit';
import { readEdit } from '../../../../packs/design/plan/read-edit';
import { draftOf, laidOut } from './drafts';

let deck: CanvasDocument;
beforeAll(async () => {
  deck = laidOut(draftOf('# Plan\n## Goals\n- Grow in 2026\n## Risks\n1. Rain'));
});

function edited(prompt: string, document = deck): Plan {
  const edit = checkEdit(document, readEdit(prompt, { attachments: false, format: false }));
  return applyEdit({ document, edit, texts: [], pictures: [] }) as Plan;
}

test.each([
  ['Add a slide: ## Team\n- Four mechanics', 'Plan, Goals, Risks, Team'],
  ['## Team\n- Four mechanics', 'Plan, Goals, Risks, Team'],
  ['Add a slide about pricing', 'Plan, Goals, Risks, Pricing'],
  ['Now add a pricing slide after slide 2.', 'Plan, Goals, Pricing, Risks'],
  ['Insert a page titled "Why: a story" before the goals slide:\n- Because', 'Plan, Why: a story, Goals, Risks'],
  ['Replace slide 2 with:\n## Aims\n- Shrink', 'Plan, Aims, Risks'],
  ['Replace the "Risks" section with: None that we know of.', 'Plan, Goals, Risks'],
  ['Replace everything with:\n# New\n## Only\n- this', 'New, Only'],
  ['Remove the last slide', 'Plan, Goals'],
  ['delete page 2.', 'Plan, Risks'],
  ['Change the title to "Plan B"', 'Plan B, Goals, Risks'],
  ['Change the title of slide 3 to Threats', 'Plan, Goals, Threats'],
  ['Apply our brand kit', 'Plan, Goals, Risks'],
  ['Change the title to Q4 review and remove slide 2', 'Q4 review, Risks'],
  ['Remove slide 2. Then change the title of slide 3 to Threats.', 'Plan, Threats'],
  ['Change the title to Q4\nRemove the goals slide and the last slide', 'Q4'],
  ['Remove slides 2-3', 'Plan'],
  [
    'Add a slide about tax after slide 2, a slide about team after slide 2 and remove slide 2',
    'Plan, Tax, Team, Risks',
  ],
  ['Add a point to slide 3: Snow and remove slide 2', 'Plan, Risks'],
  ['Add a point to slide 3: Fix the site and remove the goals page', 'Plan, Goals, Risks'],
  ['Change the title to Cut costs and add value', 'Cut costs and add value, Goals, Risks'],
  ['Change the title to "Add and remove slide 2"', 'Add and remove slide 2, Goals, Risks'],
])('%j gives the pages %s', (prompt, titles) => {
  expect(edited(prompt).pages.map(({ title }) => title)).toEqual(titles.split(', '));
});

test('a point that is added to a numbered list gets the next number', () => {
  expect(edited('Add a point to slide 3: Snow').pages[2]).toMatchObject({
    items: [{ number: 1 }, { text: 'Snow', number: 2 }],
  });
});

test('a replacement changes words, and not the plan’s own names', () => {
  const { pages } = edited('Replace "l" with "$&"');
  expect(pages[1]).toMatchObject({ layout: 'bullets', title: 'Goa$&s', items: [{ kind: 'bullet' }] });
});

test('content under the title of a starter’s page fills that page in', async () => {
  const starter = laidOut(draftOf('Create a sales deck'));
  const { pages } = edited('## Pricing\n- One plan', starter);
  expect(pages).toHaveLength(starter.plan.pages.length);
  expect(pages.filter(({ hint }) => !hint)).toMatchObject([{ title: 'Pricing', items: [{ text: 'One plan' }] }]);
});

test.each([
  ['make it punchier', 'TASKYARD_LLM_URL'],
  ['Add more colour', 'TASKYARD_LLM_URL'],
  ['Add a slide', 'TASKYARD_LLM_URL'],
  ['Replace slide 2 with something bolder', 'TASKYARD_LLM_URL'],
  ['Change the title to something catchier', 'TASKYARD_LLM_URL'],
  ['Change the title to Q4 and make it blue', 'quotation marks'],
  ['Change the title to Q4 on slide 2', 'TASKYARD_LLM_URL'],
  ['Add a point to slide 2: Rest and move slide 3 up', 'TASKYARD_LLM_URL'],
  ['Change the title to Q4 and remove slide 9', 'no page 9'],
  ['Remove slide 2 and change the title of slide 2 to Aims', 'one after the other'],
  ['Remove slides 1, 2 and 3', 'at least one page'],
  ['Remove the hints', 'no hint'],
  ['Remove slide 9', 'no page 9: it has 3'],
  ['Remove the budget slide', 'no page titled "budget"'],
  ['Replace "2031" with "2032"', 'does not say "2031"'],
  ['Change the subtitle of slide 2 to Hello', 'Only a title or section page'],
])('%j is refused', (prompt, message) => {
  expect(() => edited(prompt)).toThrow(message);
});

test('a starter’s own advice can be followed, and its pages can be filled in afterwards', () => {
  const starter = laidOut(draftOf('Create a sales deck', { pageLimit: 3 }));
  const plan = edited('Replace [What it is] with Bread, and remove the hints.', starter);
  expect(plan.pages.map(({ hint }) => hint)).toEqual([undefined, undefined, undefined]);
  expect(plan.pages[2]).toMatchObject({ items: [{ text: 'Bread' }, {}, {}] });
  expect(edited('## The challenge\n- Stale rolls', laidOut({ ...starter, plan })).pages).toHaveLength(3);
  expect(edited('Delete the hint on slide 2', starter).pages.filter(({ hint }) => hint)).toHaveLength(2);
});

test('a page whose content runs on is not removed by its number', async () => {
  const long = laidOut(draftOf(`# Plan\n## Points\n${'- point\n'.repeat(30)}`));
  expect(() => edited('Remove slide 3', long)).toThrow('Name it by its title');
});

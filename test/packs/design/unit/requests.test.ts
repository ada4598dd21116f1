import '../es-modules';
import { resolveFormat } from '../../../../packs/design/model/inputs';
import { outline } from '../../../../packs/design/plan/outline';
import { readRequest } from '../../../../packs/design/plan/request';
import type { Order } from '../../../../packs/design/tools/order';
import { unheeded } from '../../../../packs/design/tools/warnings';
import { draftOf, laidOut, wordsOn } from './drafts';

const FACT = 'The audience is local cafés.';

const planned = (prompt: string, pageLimit = readRequest(prompt).pageCount, category = 'slides') =>
  outline({ prompt, category, pageLimit, texts: [], pictures: [] });

test('number_of_slides is the number of slides, and the facts are on them', () => {
  const { pages } = laidOut(draftOf(`Create a sales deck for our bakery. ${FACT}`, { pageLimit: 8 }));
  expect(pages).toHaveLength(8);
  expect(wordsOn(pages[1]!)).toContain(FACT);
});

test.each([
  [`A 5-slide deck about bread. ${FACT}`, 5],
  [`Make a deck about bread. Keep it to four slides. ${FACT}`, 4],
  [`Hi! Can you make me a presentation on bread (6 slides)? ${FACT}`, 6],
  [`We need twenty-five slides on bread. ${FACT}`, 25],
  [`Create a deck on bread with 8-10 slides\n- ${FACT}`, 10],
  [`Create a deck about bread\nSlides: 3\n${FACT}`, 3],
  [`Create a 4-slide deck:\n# Bread\n## Who\n${FACT}`, 4],
  [`Create a deck of up to 9 slides:\n# Bread\n## Who\n${FACT}`, 2],
  [`Create a sales deck about our 300-page book. ${FACT}`, 10],
  [`Welcome to our presentation on bread. ${FACT}`, 1],
])('%j has %i pages, with its fact', (prompt, count) => {
  const { pages } = planned(prompt).plan;
  expect(pages).toHaveLength(count);
  expect(JSON.stringify(pages)).toContain(FACT);
});

test('facts that are enough for every slide leave no blanks', () => {
  const { plan, warnings } = planned('Make 3 slides on bees. They fly. They sting. They dance. They sleep.');
  expect(plan.pages.map(({ title }) => title)).toEqual(['Bees', 'They fly', 'They dance']);
  expect(warnings).toEqual([]);
});

test.each([
  ['Erstelle eine Präsentation über unsere Bäckerei mit 5 Folien', 'slides'],
  ['Crée une présentation sur le pain. Nous avons trois magasins. Ils sont à Lyon. Tout est bio.', 'slides'],
  ['Haz un post sobre el pan', 'social'],
  ['パン屋のプレゼンを作成してください', 'slides'],
  ['Tengeneza wasilisho kuhusu mkate wetu', 'slides'],
])('%j is said to be not understood', (prompt, category) => {
  expect(planned(prompt, undefined, category).warnings).toEqual([
    expect.stringMatching(/not understood.*Ask in English/),
  ]);
});

test.each([
  '🎉 We are open! Fresh croissants 🥐',
  'Präsentation der Zahlen\n\nUmsatz\n- hoch',
  '# Erstelle eine Präsentation',
])('%j is content', (prompt) => {
  expect(planned(prompt).warnings).toEqual([]);
});

describe('a value that has no effect is named', () => {
  const warningsOf = (order: Order, edit?: Parameters<typeof unheeded>[3]): string[] => {
    const made = laidOut(draftOf('# Plan\n## Goals\n- Grow', { format: resolveFormat(order.format) }));
    return [...unheeded(order, made, false, edit)];
  };

  test.each<[Order, string]>([
    [{ format: { category: 'one-pager' } }, '"one-pager" is none of slides, social'],
    [{ prompt: 'Create an Instagram post about bread' }, 'format.category "social"'],
    [{ number_of_slides: 6 }, 'fills 2 of the 6 pages'],
    [{ number_of_slides: 2, prompt: 'Create a 5-slide deck' }, "overrides the prompt's 5"],
    [{ model_tier: 'pro' }, 'model_tier'],
    [{ brand_kit_id: 'bk_1', skip_brand_kit: true }, 'brand_kit_id'],
    [{ attachments: [{ file_id: 'file_1', role: 'logo' }] }, 'attachments.0.role'],
    [{ attachments: [{ file_id: 'file_1', name: 'a.png' }] }, 'attachments.0.name'],
  ])('%j', (order, warning) => {
    expect(warningsOf(order)).toEqual([expect.stringContaining(warning)]);
  });

  test('attachments that an edit has no use for', () => {
    expect(warningsOf({ attachments: [{ file_id: 'file_1' }] }, [{ type: 'remove', target: 2 }])).toEqual([
      expect.stringContaining('not used'),
    ]);
  });
});

import '../es-modules';
import { strFromU8, unzipSync } from 'fflate';
import { spansOf } from '../../../../packs/design/layout/spans';
import { figureOf } from '../../../../packs/design/plan/figures';
import { itemsOf, partsOf } from '../../../../packs/design/plan/markdown';
import { sentencesOf } from '../../../../packs/design/plan/wording';
import { marksOf } from '../../../../packs/design/render/marks';
import { pptx } from '../../../../packs/design/render/pptx';
import { draftOf, laidOut, wordsOn } from './drafts';

const sectionOf = (text: string) => laidOut(draftOf(`# Deck\n## Section\n${text}`));

test.each(['3. März: Eröffnung', '2024. A good year', '4) Last', '> 50% sure', '+ 5% on last year', '# of hires'])(
  'the point %j is kept as it was written',
  (text) => {
    expect(itemsOf(partsOf(`- ${text}`))).toEqual([{ kind: 'bullet', level: 0, text }]);
  },
);

test.each([
  ['3. März\n15. April\n1. Mai', [3, 15, 1]],
  ['1. Mai\n1. Juni', [1, 1]],
  ['1. Mix\n1. Bake', [1, 2]],
])('the list %j has the numbers %j', (list, numbers) => {
  expect(itemsOf(partsOf(list)).map(({ number }) => number)).toEqual(numbers);
});

test('a PPTX writes out the numbers that counting would change', async () => {
  const file = await pptx({ name: 'Dates', document: sectionOf('15. April\n1. Mai'), pictures: new Map() });
  const slide = strFromU8(unzipSync(file)['ppt/slides/slide2.xml']!);
  expect(slide).not.toContain('buAutoNum');
  expect(slide.replace(/<[^>]*>/g, '')).toContain('15. April1. Mai');
});

test('a date or an abbreviation ends no sentence', () => {
  expect(sentencesOf('Start am 3. März mit 2 Mio. Euro. Danke.')).toEqual([
    'Start am 3. März mit 2 Mio. Euro.',
    'Danke.',
  ]);
});

test.each([
  ['10 to 15 hires', '10 to 15'],
  ['10 bis 15 Stellen', '10 bis 15'],
  ['1,8 Mio. € Umsatz', '1,8 Mio. €'],
  ['Umsatz: 1,8 Mio. €', '1,8 Mio. €'],
  ['1 200 000 visiteurs', '1 200 000'],
  ['1,2 млн ₽ выручки', '1,2 млн ₽'],
  ['3 out of 4 agree', '3 out of 4'],
  ['120 km range', '120 km'],
  ['94% in 2025', '94%'],
  ['9 de cada 10 clientes', undefined],
  ['12 de marzo fiesta', undefined],
  ['12.03.2026 Launch', undefined],
  ['030 1234567 Phone', undefined],
  ['9.30 am Welcome', undefined],
])('the figure of %j is %j', (text, value) => {
  expect(figureOf({ kind: 'bullet', level: 0, text })?.value).toBe(value);
});

test.each([
  '| A | B |\n|-|-|\n| 1 | 2 |\n\n',
  '| A | B |\n|-|-|\n| 1 | 2 |\n',
  '> A quotation\n\n',
  '- 94% on time\n\n',
])('a sentence after %j stands below it', (above) => {
  const { pages, plan } = sectionOf(`${above}Prices include tax.`);
  expect(pages).toHaveLength(2);
  expect(plan.pages[1]).toMatchObject({ after: [{ text: 'Prices include tax.' }] });
  expect(wordsOn(pages[1]!)).toMatch(/Prices include tax\.\n2$/);
});

test('a row keeps the cells that its header has no column for', () => {
  expect(partsOf('| A | B |\n|-|-|\n| 1 | 2 | 3 |')).toEqual([
    { type: 'table', header: ['A', 'B', ''], rows: [['1', '2', '3']] },
  ]);
});

test('checkboxes and struck words are drawn', () => {
  const { pages, missingCharacters } = sectionOf('- [x] ~~old~~ 2*3*4\n- [ ] new');
  expect([wordsOn(pages[1]!), missingCharacters]).toEqual(['Section\nold 2*3*4\nnew\n2', []]);
  const marks = marksOf(pages[1]!);
  expect(marks.filter(({ type }) => type === 'empty-box')).toHaveLength(2);
  expect(marks.filter((mark) => 'text' in mark && mark.text === '✓')).toHaveLength(1);
  expect(spansOf('~~old~~')).toMatchObject([{ text: 'old', struck: true }]);
});

test.each([
  ['[our www.a.example site](https://a.example/b)', 'https://a.example/b'],
  ['See https://a.example/b_c_d%20e.', 'https://a.example/b_c_d%20e'],
  ['https://a.example/b\\_c?d=1\\&e=2', 'https://a.example/b_c?d=1&e=2'],
  ['See www.a.example.', 'https://www.a.example'],
  ['Ask hi@example.com', 'mailto:hi@example.com'],
])('%j links to %s', (text, address) => {
  expect(spansOf(text).flatMap(({ link }) => link ?? [])).toEqual([address]);
});

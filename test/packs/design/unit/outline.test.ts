import fc from 'fast-check';
import { planSchema } from '../../../../packs/design/model/plan';
import { outline, type Brief } from '../../../../packs/design/plan/outline';
import { readRequest } from '../../../../packs/design/plan/request';
import { DECK } from './samples';

const planned = (prompt: string, more: Partial<Brief> = {}) =>
  outline({ prompt, category: 'slides', texts: [], pictures: [], ...more });
const pagesOf = (prompt: string, more?: Partial<Brief>) => planned(prompt, more).plan.pages;
const titlesOf = (prompt: string, more?: Partial<Brief>) => pagesOf(prompt, more).map(({ title }) => title);

test('Markdown gets the layout that suits each section', () => {
  const pages = pagesOf(DECK);
  expect(pages.map(({ layout }) => layout).join(' ')).toBe(
    'title bullets figure two_column quote table section bullets bullets section',
  );
  expect(pages[0]).toMatchObject({ subtitle: 'How a repair shop became a fleet service' });
  expect(pages[2]).toMatchObject({
    figures: [{ value: '12,400' }, { value: '94%' }, { value: '€1.8M', label: 'revenue' }],
  });
  expect(pages[4]).toMatchObject({ attribution: 'A fleet customer' });
});

test('a no-break space parts a figure from its label', () => {
  expect(pagesOf('# T\n## Numbers\n- 94%\u00a0on time\n- 12\u00a0%\u00a0returned')[1]).toMatchObject({
    figures: [
      { value: '94%', label: 'on time' },
      { value: '12\u00a0%', label: 'returned' },
    ],
  });
});

test.each(['- 2023 founded\n- 2025 first export', '- 2 eggs\n- 3 onions', '- 12 March: launch\n- 40% done'])(
  '%j is a list, not figures',
  (list) => {
    expect(pagesOf(`# T\n## List\n${list}`)[1]?.layout).toBe('bullets');
  },
);

test('plain text with short lines above its paragraphs has headings', () => {
  const text = 'Office move\n\nWhen\nWe move on the first of May.\n\nWhat to pack:\n• Laptop\n• Plants';
  expect(titlesOf(text)).toEqual(['Office move', 'When', 'What to pack']);
});

test('"Slide 2: …" starts a slide', () => {
  expect(titlesOf('Make a deck.\nSlide 1: Hello\nSlide 2: Prices\n- Low\nSlide 3: Dates\n- Soon')).toEqual([
    'Hello',
    'Prices',
    'Dates',
  ]);
});

test('prose is laid out under its own first sentences', () => {
  const pages = pagesOf(
    'Create a deck about the move.\n\nWe move in May. Desks arrive first. Dr. Who is on at six.\n\nParking is free. Ask for a badge.',
  );
  expect(pages.map(({ title }) => title)).toEqual(['The move', 'We move in May', 'Parking is free']);
  expect(pages[1]).toMatchObject({ items: [{ text: 'Desks arrive first.' }, { text: 'Dr. Who is on at six.' }] });
});

test('a few lines of facts get a slide of their own', () => {
  expect(pagesOf('Q3 update\nRevenue: $2M\nCustomers: 340\nChurn: 2%')[1]).toMatchObject({
    layout: 'figure',
    title: 'Q3 update',
  });
});

test('a prompt without content gets a starter with hints, and no number', () => {
  const { plan, warnings } = planned('Create a sales deck');
  expect(plan.pages.map(({ title }) => title)).toEqual(expect.arrayContaining(['Sales deck', 'Pricing', 'Next steps']));
  expect(plan.pages.every(({ hint }) => hint)).toBe(true);
  expect(JSON.stringify(plan).replaceAll('"level":0', '')).not.toMatch(/\d/);
  expect(warnings).toEqual([expect.stringContaining('starter outline')]);
});

test.each([1, 2, 5, 10])('a starter has the %i slides asked for', (pageLimit) => {
  expect(pagesOf('Create a sales deck', { pageLimit })).toHaveLength(pageLimit);
});

test('the topics that a prompt lists become its pages', () => {
  const prompt =
    'Build a pitch deck for Lumen, a lamp that follows the sun. Include: problem, market and team. Use a dark theme.';
  const { plan, warnings } = planned(prompt);
  expect(plan.pages.map(({ title }) => title)).toEqual(['Lumen', 'Problem', 'Market', 'Team']);
  expect(plan.pages[0]).toMatchObject({ subtitle: 'A lamp that follows the sun' });
  expect(warnings).toContainEqual(expect.stringContaining('Use a dark theme.'));
});

test.each([
  ['Create a 10-slide deck about bees', { pageCount: 10, sort: 'Deck', subject: 'Bees' }],
  [
    'please make a presentation titled "Q3: what we learned" with five slides',
    { pageCount: 5, subject: 'Q3: what we learned' },
  ],
  ['Quarterly report', { sort: 'Quarterly report', content: '' }],
  ['Turn these notes into slides: Use less paper.', { subject: undefined, content: 'Use less paper.' }],
  ['Design review moved to Friday.', { ask: '' }],
  ['Create a deck on working with our partners', { subject: 'Working with our partners' }],
  ['Create sales slides with a title slide, costs and dates', { topics: ['Costs', 'Dates'] }],
  ['Make every day count.', { ask: '', content: 'Make every day count.' }],
])('the request %j is understood', (prompt, expected) => {
  expect(readRequest(prompt)).toMatchObject(expected);
});

test('attached texts and pictures are laid out, each picture once', () => {
  const texts = [{ name: 'notes.md', markdown: '# Site visit\n## Roof\n![From above](img/roof%201.png)' }];
  const pages = pagesOf('Create a deck from the attached notes', {
    texts,
    pictures: [{ name: 'roof 1.png' }, { name: 'door.png' }],
  });
  expect(pages).toMatchObject([
    { title: 'Site visit' },
    { title: 'Roof', image: 'roof 1.png', caption: 'From above' },
    { image: 'door.png' },
  ]);
});

test('any text gives a valid plan that keeps each of its words', () => {
  const opener = fc.constantFrom(
    '',
    '',
    '# ',
    '## ',
    '### ',
    '- ',
    '  - ',
    '1. ',
    '> ',
    '    ',
    '• ',
    '42% ',
    'Slide 2: ',
    '---\n',
    '\n',
  );
  const lines = fc.array(fc.tuple(opener, fc.constantFrom(1, 2, 9, 60), fc.constantFrom('', '.', ':', '\n')), {
    minLength: 1,
    maxLength: 14,
  });
  fc.assert(
    fc.property(lines, fc.constantFrom('slides', 'pdf'), (shapes, category) => {
      let count = 0;
      const prompt = shapes
        .map(([start, length, end]) => start + Array.from({ length }, () => `W${count++}x`).join(' ') + end)
        .join('\n');
      const { plan } = planned(prompt, { category });
      planSchema.parse(plan);
      expect(new Set(JSON.stringify(plan.pages).match(/W\d+x/g)).size).toBe(count);
    }),
    { seed: Number(process.env.SEED ?? 7), numRuns: Number(process.env.RUNS ?? 300) },
  );
});

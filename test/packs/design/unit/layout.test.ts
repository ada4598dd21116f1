import '../es-modules';
import { wcagContrast } from 'culori';
import fc from 'fast-check';
import {
  textElements,
  type Box,
  type CanvasDocument,
  type Draft,
  type Page,
  type TextElement,
} from '../../../../packs/design/model/canvas';
import { resolveFormat } from '../../../../packs/design/model/inputs';
import { planSchema } from '../../../../packs/design/model/plan';
import { layOutDraft } from '../../../../packs/design/layout/draft';
import { draftOf, laidOut, wordsOn } from './drafts';
import { DECK } from './samples';

const SLACK = 0.01;
const within = (inner: Box, outer: Box): boolean =>
  inner.x >= outer.x - SLACK &&
  inner.y >= outer.y - SLACK &&
  inner.x + inner.width <= outer.x + outer.width + SLACK &&
  inner.y + inner.height <= outer.y + outer.height + SLACK;
const overlap = (a: Box, b: Box): boolean =>
  Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x) > SLACK &&
  Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y) > SLACK;

function groundOf(page: Page, text: TextElement): string {
  const grounds = page.elements.flatMap((element) => {
    if (element.type === 'table')
      return element.rows.filter(({ cells }) => cells.includes(text)).map(({ fill }) => fill);
    return element.type === 'shape' && overlap(text, element) ? element.fill : [];
  });
  return grounds.at(-1) ?? page.background;
}

function faultsOf({ pages, format }: CanvasDocument): string[] {
  return pages.flatMap((page, index) => {
    const texts = textElements(page);
    const solid = [...texts, ...page.elements.filter(({ type }) => type === 'image')];
    const faults = [
      page.elements.some((element) => !within(element, { x: 0, y: 0, ...format })) && 'leaves the page',
      texts.some(({ lines, width }) =>
        lines.some(({ runs }) => runs.some((run) => run.x + run.width > width + SLACK)),
      ) && 'has a line wider than its box',
      solid.some((one, place) => solid.slice(0, place).some((other) => overlap(one, other))) && 'overlaps',
      texts.some((text) => wcagContrast(text.color, groundOf(page, text)) < 4.5) && 'is hard to read',
    ];
    return faults.filter(Boolean).map((fault) => `page ${index + 1} ${fault}`);
  });
}

describe('any plan, in any size and colours', () => {
  // Each word holds one "§", so counting them shows that nothing was cut, even where a word was broken.
  const word = fc.constantFrom(
    'a§',
    'Łódź§',
    'Ωμέγα§',
    '**Жук§**',
    'well-known§',
    `${'W'.repeat(45)}§`,
    '日本§',
    'مخبز§',
    '🥐§',
    '`x§`',
  );
  const words = (most: number, longest = Infinity) =>
    fc.array(word, { minLength: 1, maxLength: most, size: 'max' }).map((all) => {
      while (all.join(' ').length > longest) all.pop();
      return all.join(' ') || '§';
    });
  const title = words(12, 200).map((text) => text.replaceAll('§', ''));
  const item = fc.record({
    kind: fc.constantFrom('bullet', 'bullet', 'paragraph', 'heading', 'code'),
    text: fc.oneof(words(6), words(70)),
    level: fc.nat(3),
    number: fc.option(fc.nat(120), { nil: undefined }),
  });
  const items = fc.array(item, { maxLength: 5 });
  const hint = fc.option(words(20, 400), { nil: undefined, freq: 2 });
  const column = fc.record({ heading: words(4, 200), items });
  const of = (layout: string, fields: object) => fc.record({ layout: fc.constant(layout), title, hint, ...fields });
  const page = fc.oneof(
    of('title', { title: words(20, 200), subtitle: words(40, 400) }),
    of('section', { title: words(20, 200) }),
    of('bullets', { items }),
    of('two_column', { left: column, right: column }),
    of('quote', { quote: words(90), attribution: words(5, 400) }),
    of('figure', {
      items,
      figures: fc.array(fc.record({ value: words(2, 24), label: words(12, 200) }), { minLength: 1, maxLength: 6 }),
    }),
    of('table', {
      header: fc.array(title, { minLength: 1, maxLength: 9 }),
      rows: fc.array(fc.array(fc.oneof(words(2), words(25)), { maxLength: 7 }), { maxLength: 5 }),
    }),
    of('image', { items, image: fc.constant('photo'), caption: words(30, 400) }),
  );
  const color = fc.nat(0xffffff).map((value) => `#${value.toString(16).padStart(6, '0')}`);
  const picture = fc.record({
    file: fc.constant('a.png'),
    width: fc.integer({ min: 1, max: 2400 }),
    height: fc.integer({ min: 1, max: 2400 }),
    pale: fc.boolean(),
  });
  const side = fc.option(fc.integer({ min: 200, max: 4000 }), { nil: undefined, freq: 2 });
  const draft = fc.record({
    plan: fc.array(page, { minLength: 1, maxLength: 3 }).map((pages) => planSchema.parse({ title: 'Plan', pages })),
    format: fc
      .record({ category: fc.constantFrom('slides', 'social', 'carousel', 'pdf', 'ui'), width: side, height: side })
      .map((asked) => resolveFormat(asked)),
    brand: fc.record({
      company: title,
      logo: fc.option(picture, { nil: undefined }),
      colors: fc.array(fc.record({ color, label: fc.constantFrom('primary', 'accent', 'background', 'text') })),
      fonts: fc.array(fc.record({ family: fc.constantFrom('Montserrat', 'Georgia'), label: fc.constant('body') }), {
        maxLength: 1,
      }),
    }),
    pictures: picture.map((photo): Draft['pictures'] => [['photo', photo]]),
    pageLimit: fc.option(fc.integer({ min: 1, max: 3 }), { nil: undefined, freq: 2 }),
  });

  test('stays on its pages, readable, with nothing cut or overlapping', async () => {
    const count = (text: string): number => text.split('§').length - 1;
    await fc.assert(
      fc.asyncProperty(draft, async (one) => {
        const document = laidOut(one);
        expect(faultsOf(document)).toEqual([]);
        const [shown, planned] = [count(document.pages.map(wordsOn).join('')), count(JSON.stringify(one.plan))];
        // A table that is too wide repeats its first column.
        if (one.plan.pages.some(({ layout }) => layout === 'table')) expect(shown).toBeGreaterThanOrEqual(planned);
        else expect(shown).toBe(planned);
      }),
      { seed: Number(process.env.SEED ?? 7), numRuns: Number(process.env.RUNS ?? 20), endOnFailure: true },
    );
  });
});

test('a list that is too long for a slide goes on under the same title', async () => {
  const points = Array.from({ length: 40 }, (_, index) => `Point number ${index}.`);
  const { pages } = laidOut(draftOf(`# Deck\n## Points\n${points.map((point) => `- ${point}`).join('\n')}`));
  expect(wordsOn(pages[2]!)).toContain('Points (continued)');
  expect(
    pages
      .map(wordsOn)
      .join('\n')
      .match(/Point number \d+\./g),
  ).toEqual(points);
});

test('a long table repeats its header on each page', async () => {
  const rows = Array.from({ length: 60 }, (_, index) => `| Part ${index} | ${index} |`);
  const prompt = `# Stock\n| Name | Count |\n|-|-|\n${rows.join('\n')}`;
  const { pages } = laidOut(draftOf(prompt, { format: resolveFormat({ category: 'pdf' }) }));
  expect(pages.length).toBeGreaterThan(1);
  for (const page of pages) expect(wordsOn(page)).toContain('Name\nCount');
});

test('sections share slides to keep within the number asked for', async () => {
  expect(laidOut(draftOf(DECK)).pages).toHaveLength(10);
  expect(laidOut(draftOf(DECK, { pageLimit: 8 })).pages).toHaveLength(8);
  const { pages } = laidOut(draftOf(DECK, { pageLimit: 5 }));
  expect(pages).toHaveLength(5);
  expect(pages.map(wordsOn).join()).toContain('Stock the five most common parts');
});

test('a social post is one picture', async () => {
  const draft = draftOf('# Open day\nSaturday from ten.\n- Free checks\n- Coffee', {
    format: resolveFormat({ category: 'social' }),
  });
  expect(laidOut(draft).pages.map(wordsOn)).toEqual(['Open day\nSaturday from ten.\nFree checks\nCoffee']);
});

test('content for more than a hundred pages is not laid out', async () => {
  expect(layOutDraft(draftOf('## Title\n- point\n'.repeat(1500)))).toBeUndefined();
});

test('markup in a prompt stays text in the view', async () => {
  const { view } = layOutDraft(draftOf('# <script>x</script>\n<b>a</b> & [go](https://example.com/a)'))!;
  expect(view).not.toMatch(/<script|<b>/);
  expect(view).toContain('&lt;b&gt;a&lt;/b&gt; &amp; go (example.com/a)');
});

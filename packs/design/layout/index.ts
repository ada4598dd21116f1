import { MOST_PAGES } from '../limits';
import { pagesWanted, textElements, type CanvasDocument, type Draft } from '../model/canvas';
import { TooManyPages } from './blocks';
import { facing, mirrored } from './direction';
import { flowing, paired, poster } from './flow';
import { isFromMachine, type Fonts } from './fonts';
import { Glyphs } from './glyphs';
import { clustersOf, CHECKBOX } from './lines';
import { Sheet, type Leaf } from './sheet';
import { slides } from './slides';

/** The smallest text that is still read with ease, as a share of the usual size. */
const LEAST_SCALE = 0.62;
/** In characters of JSON. No more could fit on one page, and trying each size would take long. */
const LONGEST_POSTER = 20_000;
/** More items and rows than a page holds. Counting them is quicker than setting them to find that out. */
const MOST_LINES = 70;

function slideForEach(sheet: Sheet): Leaf[] {
  const leaves: Leaf[] = [];
  for (const [index, page] of sheet.draft.plan.pages.entries()) {
    if (leaves.push(...slides(sheet, page, index)) > MOST_PAGES) throw new TooManyPages();
  }
  return leaves;
}

function attempt(arrangement: () => Leaf[]): Leaf[] | undefined {
  try {
    const leaves = arrangement();
    return leaves.length <= MOST_PAGES ? leaves : undefined;
  } catch (error) {
    if (error instanceof TooManyPages) return undefined;
    throw error;
  }
}

/** The roomiest arrangement within the page limit. Nothing is ever left out, so failing that, the roomiest of all. */
function arrange(sheet: Sheet): Leaf[] | undefined {
  const { format, pageLimit, plan } = sheet.draft;
  const wantsOnePage = pagesWanted(format.category, pageLimit) === 1;
  if (wantsOnePage && !sheet.isDocument && JSON.stringify(plan).length <= LONGEST_POSTER) {
    const leaf = poster(sheet, LEAST_SCALE);
    if (leaf) return [leaf];
  }
  const fits = (leaves?: Leaf[]): boolean => leaves !== undefined && leaves.length <= (pageLimit ?? MOST_PAGES);
  const roomy = attempt(() => (sheet.isDocument ? flowing(sheet, 1) : slideForEach(sheet)));
  if (fits(roomy)) return roomy;
  const shared = roomy && pageLimit && !sheet.isDocument && paired(sheet, pageLimit, LEAST_SCALE);
  if (shared) return shared;
  const tightest = attempt(() => flowing(sheet, sheet.isDocument ? 0.8 : LEAST_SCALE));
  if (!fits(tightest)) return roomy ?? tightest;
  for (const scale of sheet.isDocument ? [0.9] : [0.9, 0.8, 0.7]) {
    const leaves = attempt(() => flowing(sheet, scale));
    if (fits(leaves)) return leaves;
  }
  return tightest;
}

/** Undefined when the content needs more pages than a canvas may have. */
export function layOut(fonts: Fonts, draft: Draft): CanvasDocument | undefined {
  const lines = draft.plan.pages.map(
    (page) => ('items' in page ? page.items.length : 0) + ('rows' in page ? page.rows.length : 0),
  );
  if (lines.reduce((sum, count) => sum + count + 1, 0) > MOST_PAGES * MOST_LINES) return undefined;
  const sheet = new Sheet(draft, fonts);
  const pages = arrange(sheet)
    ?.map((leaf, index, all) => sheet.numbered(leaf, index + 1, all.length))
    .map((page) => (sheet.typesetter.rtl ? mirrored(page, sheet.width) : page));
  if (!pages) return undefined;
  const runs = pages.flatMap(textElements).flatMap(({ lines }) => lines.flatMap((line) => line.runs));
  const boxed = new Set(runs.filter((run) => run.missing).flatMap((run) => clustersOf(run.text)));
  const missingCharacters = [...boxed].filter((character) => !CHECKBOX.test(character));
  const glyphs = new Glyphs(fonts);
  for (const run of runs.filter(({ face }) => isFromMachine(face)))
    for (const { id } of glyphs.of(facing(run), run.face).glyphs) glyphs.outline(id, run.face);
  return { ...draft, pages, missingCharacters, kept: glyphs.kept };
}

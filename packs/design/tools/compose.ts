import { isDeepStrictEqual } from 'node:util';
import { InputError, type Owned, type RunContext } from '../../platform';
import type { Attached } from '../attachments/read';
import { MOST_PAGES } from '../limits';
import { picturesOf, type Brand, type CanvasDocument, type Draft, type Format } from '../model/canvas';
import { resolveFormat } from '../model/inputs';
import type { BrandKitRecord, CanvasRecord, Outcome, Revision } from '../model/records';
import type { Planned } from '../plan/outline';
import type { Edit } from '../plan/read-edit';
import { readRequest } from '../plan/request';
import { editOf, kitOf, type Order } from './order';
import type { EncodedPicture } from './pictures';
import { layoutWarnings, unheeded } from './warnings';
import type { Workshop } from './workshop';

export interface Source {
  canvas: CanvasRecord;
  document: CanvasDocument;
}

export interface Commission {
  /** Passed whole and never spread, since reading its `workdir` makes a folder. */
  context: Pick<RunContext, 'taskId' | 'signal' | 'progress' | 'step'>;
  order: Order;
  /** The canvas to write: the source itself for an edit, another for a remix. */
  target: Owned;
  source?: Source;
}

const NO_BRAND: Brand = { colors: [], fonts: [] };

function brandOf({ companyName, colors, fonts, logos }: BrandKitRecord): Brand {
  return { company: companyName, colors, fonts, logo: logos[0]?.picture };
}

interface Facts {
  edit: Edit | undefined;
  format: Format;
  pageLimit: number | undefined;
  brand: Brand;
  attached: Attached;
}

async function planned(
  workshop: Workshop,
  commission: Commission,
  facts: Facts,
): Promise<Planned & Pick<Outcome, 'planner'>> {
  const { model } = workshop;
  const { order, source, context } = commission;
  const { edit, format, pageLimit, brand, attached } = facts;
  const { texts, pictures } = attached;
  if (source && edit) {
    const plan = (await import('../plan/apply-edit.js')).applyEdit({
      document: source.document,
      edit,
      texts,
      pictures,
    });
    if (typeof plan === 'string') throw new InputError(`The edit cannot be made: ${plan}`);
    return { plan, warnings: [], planner: order.prompt === undefined ? null : 'outline' };
  }
  const brief = {
    prompt: order.prompt ?? '',
    category: format.category,
    pageLimit,
    name: order.canvas_name,
    texts,
    pictures,
  };
  if (!model) return { ...(await import('../plan/outline.js')).outline(brief), planner: 'outline' };
  const kept = source?.document.pictures.map(([name]) => ({ name })) ?? [];
  const asked = { ...brief, pictures: [...kept, ...pictures], tier: order.model_tier, company: brand.company };
  const before = source?.document;
  const atMost = !order.number_of_slides && readRequest(brief.prompt).atMost;
  const plan = await model({ ...asked, atMost, current: before?.plan }, context);
  // Through JSON, as the stored canvas has come.
  const after: unknown = JSON.parse(JSON.stringify([plan.pages, format, brand]));
  if (
    before &&
    !pageLimit &&
    !order.canvas_name &&
    isDeepStrictEqual(after, [before.plan.pages, before.format, before.brand])
  )
    throw new InputError('The edit cannot be made: the model changed nothing. Say it in other words.');
  return { plan, warnings: [], planner: 'model' };
}

/** Puts each picture of a draft in the target's own folder, so that it outlives the kit or canvas that it came from. */
async function gatherPictures(
  { store }: Workshop,
  { target, source }: Commission,
  draft: Draft,
  attached: Iterable<EncodedPicture>,
  kit?: BrandKitRecord,
): Promise<void> {
  const fresh = new Map(Array.from(attached, ({ picture, bytes }) => [picture.file, bytes]));
  for (const { file } of picturesOf(draft)) {
    let bytes: Buffer | undefined = fresh.get(file);
    if (kit && file === draft.brand.logo?.file) bytes ??= await store.brandKits.readPicture(kit, file);
    if (source && source.canvas.id !== target.id) bytes ??= await store.canvases.readPicture(source.canvas, file);
    if (bytes) await store.canvases.writePicture(target, file, bytes);
  }
}

function outcomeOf(document: CanvasDocument, planner: Outcome['planner'], warnings: string[]): Outcome {
  return {
    planner,
    total_pages: document.pages.length,
    warnings: [...warnings, ...layoutWarnings(document)],
    missing_characters: document.missingCharacters,
  };
}

/** A plain copy needs no fonts, so it is quick in a runner that has only just started. */
async function copied(workshop: Workshop, commission: Commission, { canvas, document }: Source): Promise<Revision> {
  const [view] = await Promise.all([
    workshop.store.canvases.view(canvas),
    gatherPictures(workshop, commission, document, []),
  ]);
  const name = commission.order.canvas_name ?? canvas.name;
  return { taskId: commission.context.taskId, name, document, view, outcome: outcomeOf(document, null, []) };
}

/** Plans and lays out a canvas's next revision, and stores its pictures. The caller makes it current. */
export async function compose(workshop: Workshop, commission: Commission): Promise<Revision> {
  const { order, source, target } = commission;
  const { taskId, signal, progress } = commission.context;
  const { accountId } = target;
  if (source && order.prompt === undefined && order.brand_kit_id === undefined)
    return copied(workshop, commission, source);
  const before = source?.document;
  const edit = before && editOf(workshop, order, before);
  const kit = await kitOf(workshop, accountId, order, before ? edit : 'new');
  const brand = kit ? brandOf(kit) : order.skip_brand_kit || !before ? NO_BRAND : before.brand;
  const format = resolveFormat(order.format, before?.format);
  const pageLimit = order.number_of_slides ?? (before ? undefined : readRequest(order.prompt ?? '').pageCount);

  progress({ percent: 5, step: 'reading', message: 'Reading the attachments' });
  const { readAttachments, withLinkedPictures } = await import('../attachments/read.js');
  const taken = before?.pictures.map(([name]) => name) ?? [];
  const attached = await readAttachments(workshop, { accountId, attachments: order.attachments ?? [], taken }, signal);

  progress({ percent: 20, step: 'planning', message: 'Planning the pages' });
  const { plan, planner, warnings } = await planned(workshop, commission, { edit, format, pageLimit, brand, attached });
  const pages = await withLinkedPictures(workshop, { pages: plan.pages, attached, taken }, signal);
  const pictures: Draft['pictures'] = [...(before?.pictures ?? [])];
  for (const [name, { picture }] of attached.encoded) pictures.push([name, picture]);
  const used = pictures.filter(([name]) => pages.some((page) => page.layout === 'image' && page.image === name));

  progress({ percent: 70, step: 'laying out', message: 'Laying out the pages' });
  // An edit that adds no pages keeps the arrangement that the earlier limit led to.
  const keptLimit = before && pages.length <= before.plan.pages.length && !order.format ? before.pageLimit : undefined;
  // Otherwise sections that share pages would spread out over the pages that were removed.
  const removed = edit?.filter((step) => step.type === 'remove' && typeof step.target === 'number').length ?? 0;
  const limit = pageLimit ?? (keptLimit && Math.max(1, keptLimit - removed));
  const draft: Draft = { plan: { ...plan, pages }, format, brand, pictures: used, pageLimit: limit };
  const laidOut = (await import('../layout/draft.js')).layOutDraft(draft);
  if (!laidOut) throw new InputError(`The content needs more than the limit of ${MOST_PAGES} pages.`, 'TOO_LARGE');
  const { document, view, title } = laidOut;

  progress({ percent: 90, step: 'saving', message: 'Saving the canvas' });
  await gatherPictures(workshop, commission, draft, attached.encoded.values(), kit);
  signal.throwIfAborted();
  const ignored = unheeded(order, document, planner === 'model', edit);
  const outcome = outcomeOf(document, planner, [...warnings, ...attached.warnings, ...ignored]);
  return { taskId, name: order.canvas_name ?? source?.canvas.name ?? title, document, view, outcome };
}

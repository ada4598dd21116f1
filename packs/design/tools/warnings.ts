import { brandFamily, isShipped, shippedFamily } from '../layout/families';
import type { CanvasDocument } from '../model/canvas';
import { CATEGORIES } from '../model/inputs';
import type { Edit } from '../plan/read-edit';
import { readRequest } from '../plan/request';
import type { Order } from './order';

const MOST_CHARACTERS_NAMED = 40;
const CJK = /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}\uff00-\uffef]/u;

/** The category for what a prompt may name. */
const NAMED = {
  carousel: /carousel$/i,
  social: /\b(post|story)$/i,
  pdf: /\b(one-pager|pdf|doc|document|memo|flyer)$/i,
};

/** Where the canvas is not as its content and its kit would have it. */
export function* layoutWarnings({ pages, pageLimit, brand, missingCharacters }: CanvasDocument): Generator<string> {
  for (const family of new Set([brandFamily(brand, 'heading'), brandFamily(brand, 'body')])) {
    if (family && !isShipped(family))
      yield `The font ${family} does not ship with Taskyard; ${shippedFamily(family)} stands in for it.`;
  }
  if (pageLimit !== undefined && pages.length > pageLimit)
    yield `The content needs ${pages.length} pages, not the ${pageLimit} asked for. None of it was left out.`;
  if (missingCharacters.length === 0) return;
  const named = missingCharacters.slice(0, MOST_CHARACTERS_NAMED).join(' ');
  const packages = new Set(missingCharacters.map((one) => (CJK.test(one) ? 'fonts-noto-cjk' : 'fonts-noto-core')));
  yield (
    `No font has these characters, so they are drawn as boxes, except in PPTX: ${named}. The operator can install ` +
    `Noto Sans for their script (on Debian, ${[...packages].join(' and ')}) and restart the workers.`
  );
}

/** Each value of an order that had no effect. The platform names the fields that it does not know. */
export function* unheeded(order: Order, made: CanvasDocument, byModel: boolean, edit?: Edit): Generator<string> {
  const { pageCount, atMost, sort = '' } = readRequest(edit ? '' : (order.prompt ?? ''));
  const { number_of_slides: count = atMost ? undefined : pageCount, attachments = [], format } = order;
  const [meant] = Object.entries(NAMED).find(([, words]) => words.test(sort)) ?? [];
  if (format?.category && !CATEGORIES.includes(format.category))
    yield `format.category "${format.category}" is none of ${CATEGORIES.join(', ')}, so it is laid out as slides.`;
  if (meant && !format && made.format.category === 'slides')
    yield `The prompt does not set the format, so these are slides. For what it names, send format.category "${meant}".`;
  if (count && made.pages.length < count)
    yield `The content fills ${made.pages.length} of the ${count} pages asked for.`;
  if (pageCount && count && pageCount !== count) yield `number_of_slides overrides the prompt's ${pageCount} pages.`;
  if (order.model_tier && !byModel) yield 'model_tier was ignored, since no model planned this.';
  if (order.brand_kit_id && order.skip_brand_kit) yield 'brand_kit_id was ignored, since skip_brand_kit is set.';
  if (attachments.length > 0 && edit?.every((step) => !('content' in step)))
    yield 'The attachments were not used, since this edit adds no content.';
  for (const [index, { role = 'source', name, file_id }] of attachments.entries()) {
    if (!['source', 'asset', 'reference'].includes(role))
      yield `attachments.${index}.role is none of source, asset and reference, so the file is taken as content.`;
    if (name && file_id)
      yield `attachments.${index}.name was ignored: an upload has its own, and a caption is a label.`;
  }
}

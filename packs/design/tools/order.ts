import { invalidField } from '../../platform';
import type { CanvasDocument } from '../model/canvas';
import type { DesignInput } from '../model/inputs';
import type { BrandKitRecord } from '../model/records';
import { checkEdit } from '../plan/check-edit';
import { readEdit, type Edit } from '../plan/read-edit';
import { findKit } from '../records/references';
import type { Workshop } from './workshop';

/** What a task wants of a canvas. Without a prompt, the content stays as it is. */
export type Order = Partial<Omit<DesignInput, 'canvas_id' | 'conversation_id'>>;

function spelledOut({ prompt, attachments, format }: Order): Edit | undefined {
  if (prompt === undefined) return [{ type: 'restyle', brand: false }];
  return readEdit(prompt, { attachments: Boolean(attachments?.length), format: format !== undefined });
}

/** The edit that an order spells out, checked against the canvas. Undefined when a model is to make the change. */
export function editOf({ model }: Workshop, order: Order, document: CanvasDocument): Edit | undefined {
  const edit = spelledOut(order);
  // A model has nothing to add to a change of look.
  if (model) return edit?.every(({ type }) => type === 'restyle') ? edit : undefined;
  return checkEdit(document, edit);
}

/** The kit that an order brings. A new canvas gets the default; one that exists keeps its look unless it is told otherwise. */
export async function kitOf(
  { store }: Workshop,
  accountId: string,
  order: Order,
  edit: Edit | 'new' | undefined,
): Promise<BrandKitRecord | undefined> {
  const named = order.brand_kit_id && (await findKit(store, accountId, order.brand_kit_id));
  if (order.skip_brand_kit) return undefined;
  if (named) return named;
  if (edit === 'new') return store.brandKits.findDefault(accountId);
  if (!(edit ?? spelledOut(order))?.some((step) => step.type === 'restyle' && step.brand)) return undefined;
  const kit = await store.brandKits.findDefault(accountId);
  if (!kit) throw invalidField('brand_kit_id', 'The account has no brand kit to apply.');
  return kit;
}

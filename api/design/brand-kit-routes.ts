import { z } from 'zod';
import { brandKitInput } from '../../task/design/inputs';
import type { BrandKitRecord } from '../../task/design/records';
import { findKit } from '../../task/design/references';
import { isoTime } from '../../task/envelope';
import { prefixedId } from '../../task/ids';
import { maskText } from '../../task/mask';
import { pageQuery, pageSchema } from '../http/query';
import { route, type Call } from '../http/route';
import { linkView } from '../tasks/links';
import { answerCreated, createFromBody, taskFields } from '../v1/answers';
import { createdSchema } from '../v1/schemas';
import { brandKitSchema } from './schemas';

function kitOf({ services, caller, id }: Call): Promise<BrandKitRecord> {
  return findKit(services.store.designs, caller.account._id, id);
}

async function viewsOf({ services, caller }: Call, kits: BrandKitRecord[]): Promise<z.output<typeof brandKitSchema>[]> {
  const { brandKits } = services.store.designs;
  const standard = await brandKits.findDefault(caller.account._id);
  const views = kits.map(async (kit) => {
    const logos = kit.logos.map(async ({ group, name, picture }) => ({
      group_name: group,
      images: [{ name, ...linkView(await brandKits.pictureLink(kit, picture.file)) }],
    }));
    return {
      id: prefixedId('bk', kit.id),
      title: kit.companyName,
      is_default: kit.id === standard?.id,
      company_name: kit.companyName,
      company_url: maskText(kit.companyUrl),
      company_description: kit.description,
      tagline: kit.tagline,
      colors: kit.colors,
      fonts: kit.fonts,
      logos: await Promise.all(logos),
      created_at: isoTime(kit.createdAt),
      updated_at: isoTime(kit.updatedAt),
    };
  });
  return Promise.all(views);
}

export const brandKitRoutes = [
  route({
    method: 'post',
    path: '/brand-kits',
    summary: 'Make a brand kit from a site',
    headers: ['Prefer', 'Idempotency-Key'],
    body: taskFields.extend(brandKitInput.shape),
    answers: { 200: createdSchema, 202: createdSchema },
    handle: async (call) => answerCreated(call, await createFromBody(call, 'brand_kit_extract', true)),
  }),
  route({
    method: 'get',
    path: '/brand-kits',
    summary: 'List brand kits, newest first',
    query: pageQuery,
    answers: { 200: pageSchema(brandKitSchema) },
    async handle(call) {
      const { rows, nextCursor } = await call.services.store.designs.brandKits.page(
        call.caller.account._id,
        call.query,
      );
      return { body: { data: await viewsOf(call, rows), next_cursor: nextCursor } };
    },
  }),
  route({
    method: 'get',
    path: '/brand-kits/:id',
    summary: 'Get a brand kit',
    answers: { 200: z.object({ brand_kit: brandKitSchema }) },
    handle: async (call) => ({ body: { brand_kit: (await viewsOf(call, [await kitOf(call)]))[0] } }),
  }),
  route({
    method: 'delete',
    path: '/brand-kits/:id',
    summary: 'Delete a brand kit; the canvases that use it keep their look',
    answers: { 204: null },
    async handle(call) {
      await call.services.store.designs.brandKits.remove(await kitOf(call));
      return { status: 204 };
    },
  }),
];

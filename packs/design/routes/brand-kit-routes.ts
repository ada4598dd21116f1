import { z } from 'zod';
import {
  isoTime,
  linkView,
  maskText,
  pageQuery,
  pageSchema,
  prefixedId,
  route,
  type AddedCall,
  type AddedRoutes,
} from '../../platform';
import { brandKitInput } from '../model/inputs';
import type { BrandKitRecord } from '../model/records';
import type { DesignStore } from '../records/index';
import { findKit } from '../records/references';
import { brandKitSchema } from './schemas';

async function viewsOf(
  { brandKits }: DesignStore,
  accountId: string,
  kits: BrandKitRecord[],
): Promise<z.output<typeof brandKitSchema>[]> {
  const standard = await brandKits.findDefault(accountId);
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

export function brandKitRoutes(store: DesignStore): AddedRoutes {
  const kitOf = ({ accountId, id }: AddedCall): Promise<BrandKitRecord> => findKit(store, accountId, id);
  return [
    {
      path: '/brand-kits',
      summary: 'Make a brand kit from a site',
      allow: ['tasks'],
      kind: 'brand_kit_extract',
      input: brandKitInput,
    },
    route({
      method: 'get',
      path: '/brand-kits',
      summary: 'List brand kits, newest first',
      allow: ['tasks'],
      query: pageQuery,
      answers: { 200: pageSchema(brandKitSchema) },
      async handle(call) {
        const { rows, nextCursor } = await store.brandKits.page(call.accountId, call.query);
        return { body: { data: await viewsOf(store, call.accountId, rows), next_cursor: nextCursor } };
      },
    }),
    route({
      method: 'get',
      path: '/brand-kits/:id',
      summary: 'Get a brand kit',
      allow: ['tasks'],
      answers: { 200: z.object({ brand_kit: brandKitSchema }) },
      handle: async (call) => ({ body: { brand_kit: (await viewsOf(store, call.accountId, [await kitOf(call)]))[0] } }),
    }),
    route({
      method: 'delete',
      path: '/brand-kits/:id',
      summary: 'Delete a brand kit; the canvases that use it keep their look',
      allow: ['tasks'],
      answers: { 204: null },
      async handle(call) {
        await store.brandKits.remove(await kitOf(call));
        return { status: 204 };
      },
    }),
  ];
}

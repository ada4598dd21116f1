import type { Platform } from '../../platform';
import type { BrandFacts, CanvasFacts, UploadFacts } from '../model/records';
import { BrandKits } from './brand-kits';
import { Canvases } from './canvases';
import { Uploads } from './uploads';

/** Canvases, brand kits and uploads. They belong to an account, and stay until it deletes them. */
export interface DesignStore extends Pick<Platform, 'accountId' | 'hasOpenTask'> {
  canvases: Canvases;
  brandKits: BrandKits;
  uploads: Uploads;
}

export async function openStore({ openShelf, accountId, hasOpenTask }: Platform): Promise<DesignStore> {
  const [canvases, brandKits, uploads] = await Promise.all([
    openShelf<CanvasFacts>('canvases', ['conversation', 'token']),
    openShelf<BrandFacts>('brand_kits'),
    openShelf<UploadFacts>('uploads'),
  ]);
  return {
    canvases: new Canvases(canvases),
    brandKits: new BrandKits(brandKits),
    uploads: new Uploads(uploads),
    accountId,
    hasOpenTask,
  };
}

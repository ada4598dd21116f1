import type { Link, Owned } from '../../platform';
import { URL_SECONDS } from '../limits';
import type { BrandFacts, BrandKitRecord } from '../model/records';
import { pictureName, Resources } from './resources';

export class BrandKits extends Resources<BrandFacts> {
  findDefault(accountId: string): Promise<BrandKitRecord | undefined> {
    return this.shelf.oldest(accountId);
  }

  /** Gives the kit that has this id already, if one has. */
  create(kit: Owned, facts: BrandFacts): Promise<BrandKitRecord> {
    return this.shelf.insert(kit, facts);
  }

  pictureLink(kit: Owned, file: string): Promise<Link> {
    return this.shelf.fileLink(kit, pictureName(file), URL_SECONDS);
  }
}

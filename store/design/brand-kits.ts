import type { Connection } from 'mongoose';
import { URL_SECONDS } from '../../task/design/inputs';
import type { BrandFacts, BrandKitRecord, BrandKitStore, Owner } from '../../task/design/records';
import type { Link } from '../../task/model';
import type { ObjectStore } from '../objects';
import { Shelf } from './shelf';

export class BrandKits extends Shelf<BrandFacts> implements BrandKitStore {
  constructor(connection: Connection, objects: ObjectStore) {
    super(connection, objects, 'brand_kits');
  }

  async findDefault(accountId: string): Promise<BrandKitRecord | undefined> {
    return this.opened(await this.model.findOne({ owner: accountId }).sort({ createdAt: 1, _id: 1 }).lean());
  }

  create(kit: Owner, facts: BrandFacts): Promise<BrandKitRecord> {
    return this.insert(kit, facts);
  }

  pictureLink(kit: Owner, file: string): Promise<Link> {
    return this.objects.downloadLink({ key: this.pictureKey(kit, file) }, URL_SECONDS);
  }
}

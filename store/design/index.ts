import type { Connection } from 'mongoose';
import type { DesignStore } from '../../task/design/records';
import { OPEN_STATES } from '../../task/states';
import type { Accounts } from '../accounts';
import type { Lists } from '../lists';
import type { ObjectStore } from '../objects';
import { BrandKits } from './brand-kits';
import { Canvases } from './canvases';
import { Uploads } from './uploads';

/** Canvases, brand kits and uploads. They belong to an account, and stay until it deletes them. */
export class Designs implements DesignStore {
  readonly canvases: Canvases;
  readonly brandKits: BrandKits;
  readonly uploads: Uploads;

  constructor(
    connection: Connection,
    objects: ObjectStore,
    private readonly accounts: Accounts,
    private readonly lists: Lists,
  ) {
    this.canvases = new Canvases(connection, objects);
    this.brandKits = new BrandKits(connection, objects);
    this.uploads = new Uploads(connection, objects);
  }

  async accountId(name: string): Promise<string> {
    return (await this.accounts.named(name))._id;
  }

  hasOpenTask(accountId: string, label: string): Promise<boolean> {
    return this.lists.hasAtLeast(1, { owner: accountId, labels: [label], states: OPEN_STATES });
  }
}

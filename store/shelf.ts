import { Schema, type Connection, type Model, type SchemaDefinition } from 'mongoose';
import type { Link } from '../task/files';
import { defineModel, FORMAT, insertOnce } from './database';
import type { ObjectStore } from './objects';
import { NEWEST_FIRST, pageOf, type Page, type PageRequest } from './paging';

/** Names a resource. Both are UUIDs. */
export interface Owned {
  id: string;
  accountId: string;
}

/** Times are milliseconds since 1970. */
export type Shelved<Facts> = Owned & Facts & { createdAt: number; updatedAt: number };

/** What a resource is found or guarded by. */
type Keys = Record<string, string | undefined>;

interface Entry {
  _id: string;
  format: number;
  owner: string;
  keys: Keys;
  /** The rest, as JSON. */
  facts: string;
  createdAt: number;
  updatedAt: number;
}

const FIELDS: SchemaDefinition<Entry> = {
  _id: String,
  format: Number,
  owner: String,
  keys: Schema.Types.Mixed,
  facts: String,
  createdAt: Number,
  updatedAt: Number,
};

/** The name that MongoDB gives it by default. */
const OWNER_INDEX = 'owner_1_createdAt_-1__id_-1';

const asPaths = (keys: Keys): Keys =>
  Object.fromEntries(Object.entries(keys).map(([name, value]) => [`keys.${name}`, value]));

/** A pack's resources of one sort. Each belongs to an account, and is a record in MongoDB and a folder in S3. */
export class Shelf<Facts extends object> {
  private constructor(
    private readonly model: Model<Entry>,
    private readonly objects: ObjectStore,
  ) {}

  static async open<Facts extends object>(
    connection: Connection,
    objects: ObjectStore,
    collection: string,
    uniqueKeys: string[],
  ): Promise<Shelf<Facts>> {
    const schema = new Schema<Entry>(FIELDS).index({ owner: 1, ...NEWEST_FIRST }, { name: OWNER_INDEX });
    for (const key of uniqueKeys) schema.index({ [`keys.${key}`]: 1 }, { unique: true });
    const model = defineModel(connection, collection, schema);
    await model.createIndexes();
    return new Shelf(model, objects);
  }

  /** A pack may be off, so its collections are known by their index, and their records by `facts`. */
  static async clearAll({ db }: Connection, owner: string): Promise<void> {
    for await (const { name } of db?.listCollections({ type: 'collection' }, { nameOnly: true }) ?? []) {
      const collection = db?.collection(name);
      if (name.startsWith('system.') || !(await collection?.indexExists(OWNER_INDEX))) continue;
      await collection?.deleteMany({ owner, facts: { $exists: true } });
    }
  }

  async find(accountId: string, id: string): Promise<Shelved<Facts> | undefined> {
    return this.opened(await this.model.findOne({ _id: id, owner: accountId }).lean());
  }

  /** In any account. */
  async findByKey(name: string, value: string): Promise<Shelved<Facts> | undefined> {
    return this.opened(await this.model.findOne(asPaths({ [name]: value })).lean());
  }

  async oldest(accountId: string): Promise<Shelved<Facts> | undefined> {
    return this.opened(await this.model.findOne({ owner: accountId }).sort({ createdAt: 1, _id: 1 }).lean());
  }

  async page(accountId: string, request: PageRequest): Promise<Page<Shelved<Facts>>> {
    const { rows, nextCursor } = await pageOf(request, (after, limit) =>
      this.model
        .find({ owner: accountId, ...after })
        .sort(NEWEST_FIRST)
        .limit(limit)
        .lean(),
    );
    return { rows: rows.flatMap((row) => this.opened(row) ?? []), nextCursor };
  }

  /** Gives the resource that has this id already, if one has. */
  async insert({ id, accountId }: Owned, facts: Facts, keys: Keys = {}): Promise<Shelved<Facts>> {
    const now = Date.now();
    const entry = {
      _id: id,
      format: FORMAT,
      owner: accountId,
      keys,
      facts: JSON.stringify(facts),
      createdAt: now,
      updatedAt: now,
    };
    const found = (await insertOnce(this.model, entry)) ? this.opened(entry) : await this.find(accountId, id);
    if (!found) throw new Error(`The record ${id} was removed as it was being made.`);
    return found;
  }

  /** Undefined when the resource is gone, or its keys are no longer `from`. */
  async replace({ id }: Owned, facts: Facts, keys: { from: Keys; to: Keys }): Promise<Shelved<Facts> | undefined> {
    const replaced = this.model.findOneAndUpdate(
      { _id: id, ...asPaths(keys.from) },
      { $set: { ...asPaths(keys.to), facts: JSON.stringify(facts), updatedAt: Date.now() } },
      { returnDocument: 'after' },
    );
    return this.opened(await replaced.lean());
  }

  /** The files go first: if that fails, the record is still there for another try. */
  async remove(resource: Owned): Promise<void> {
    await this.removeFiles(resource);
    await this.model.deleteOne({ _id: resource.id, owner: resource.accountId });
  }

  async removeFiles(resource: Owned): Promise<void> {
    await this.objects.removeFolder(this.key(resource, ''));
  }

  async hasFile(resource: Owned, name: string): Promise<boolean> {
    return (await this.objects.head({ key: this.key(resource, name) })) !== undefined;
  }

  readFile(resource: Owned, name: string): Promise<Buffer> {
    return this.objects.read({ key: this.key(resource, name) });
  }

  /** Gives its size. */
  writeFile(resource: Owned, name: string, data: string | Uint8Array, contentType: string): Promise<number> {
    return this.objects.write(this.key(resource, name), data, contentType);
  }

  /** With `saveAs`, a browser saves the file and never shows it. */
  fileLink(resource: Owned, name: string, seconds: number, saveAs?: string): Promise<Link> {
    return this.objects.downloadLink({ key: this.key(resource, name), filename: saveAs }, seconds);
  }

  private key({ id, accountId }: Owned, name: string): string {
    return `users/${accountId}/${this.model.modelName}/${id}/${name}`;
  }

  private opened(entry: Entry | null): Shelved<Facts> | undefined {
    if (!entry) return undefined;
    const facts: Facts = JSON.parse(entry.facts);
    return { ...facts, id: entry._id, accountId: entry.owner, createdAt: entry.createdAt, updatedAt: entry.updatedAt };
  }
}

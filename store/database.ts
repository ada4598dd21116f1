import mongoose, { type Connection, type Model, type Schema } from 'mongoose';
import type { Logger } from '../infra/log';
import { required, type Settings } from '../infra/settings';

/** The version of the shape of every record. See docs/contributing.md before changing one. */
export const FORMAT = 1;

/** The options of a URI that would let a rollback take back what was read or written, or fail a call for a full pool. */
const OVERRULED =
  /^(w|j|journal|wtimeout(MS)?|readConcernLevel|readPreference(Tags)?|maxStalenessSeconds|waitQueueTimeoutMS)=/i;
const AS_WE_HAVE_IT = /^(w=majority|readConcernLevel=majority|readPreference=primary)$/i;
const MAJORITY_WAIT_MS = 5000;
const WRITE_CONCERN_TIMEOUT = 64;
export const DUPLICATE_KEY = 11000;
/** The connection's write concern, for a command, which does not inherit it. */
export const MAJORITY = { w: 'majority', wtimeout: MAJORITY_WAIT_MS };

export async function connectDatabase(settings: Settings, log: Logger): Promise<Connection> {
  const [, address = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(required(settings, 'MONGODB_URI')) ?? [];
  const options = query.split('&').filter(Boolean);
  const overruled = options.filter((option) => OVERRULED.test(option) && !AS_WE_HAVE_IT.test(option));
  if (overruled.length > 0)
    log.warn({ overruled }, 'These options of MONGODB_URI do not apply: Taskyard reads and writes by majority');
  const kept = options.filter((option) => !OVERRULED.test(option)).join('&');
  const connection = mongoose.createConnection(kept ? `${address}?${kept}` : address, {
    dbName: /^[^/]+\/\/[^/]+\/./.test(address) ? undefined : 'taskyard',
    writeConcern: { w: 'majority', wtimeoutMS: MAJORITY_WAIT_MS },
    readConcernLevel: 'majority',
    readPreference: 'primary',
    ignoreUndefined: true,
    // An operation fails soon when the server is down, and its caller decides whether to try again.
    bufferCommands: false,
    serverSelectionTimeoutMS: 3000,
    autoCreate: false,
    autoIndex: false,
  });
  return connection.asPromise();
}

/**
 * Returns once a read shows every write so far. A majority read can lag, above all on a new primary, so this comes
 * before a decision that rests on reads alone. It is a write that changes nothing, which waits for the majority too.
 */
export async function catchUp(connection: Connection, wtimeoutMS = MAJORITY_WAIT_MS): Promise<void> {
  const tasks = connection.db?.collection<{ _id: string }>('tasks');
  await tasks?.deleteOne({ _id: '' }, { writeConcern: { w: 'majority', wtimeoutMS } });
}

/** The primary's clock, for a time that one process writes and another compares. */
export async function databaseTime(connection: Connection): Promise<number> {
  return Number((await connection.db?.command({ hello: 1 }))?.localTime);
}

export function defineModel<Doc>(connection: Connection, collection: string, schema: Schema<Doc>): Model<Doc> {
  schema.set('versionKey', false);
  schema.set('minimize', false);
  return connection.model<Doc>(collection, schema, collection);
}

/** False when a unique index refuses the document. */
export async function insertOnce<Doc>(model: Model<Doc>, doc: Doc): Promise<boolean> {
  try {
    await model.insertMany([doc], { lean: true });
    return true;
  } catch (error) {
    if (isDuplicate(error)) return false;
    throw error;
  }
}

export function isDuplicate(error: unknown): boolean {
  return error instanceof mongoose.mongo.MongoServerError && error.code === DUPLICATE_KEY;
}

export function isDatabaseError(error: unknown): boolean {
  return error instanceof mongoose.mongo.MongoError;
}

/** Why MongoDB refused, if it was reached at all. */
export function databaseRefusal(error: unknown): string | undefined {
  if (!(error instanceof mongoose.mongo.MongoServerError)) return undefined;
  return error.code === WRITE_CONCERN_TIMEOUT
    ? 'MongoDB lacks a majority of its members, so no write is safe.'
    : `MongoDB refuses Taskyard’s request (${error.codeName ?? error.code}).`;
}

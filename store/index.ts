import { randomUUID } from 'node:crypto';
import type { Connection } from 'mongoose';
import type { Logger } from '../infra/log';
import type { Metrics } from '../infra/metrics';
import type { Settings } from '../infra/settings';
import { Accounts, type Account, type Terms } from './accounts';
import { Claims } from './claims';
import { catchUp, connectDatabase } from './database';
import { Deliveries } from './deliveries';
import { Feed } from './feed';
import { Journals } from './journal/index';
import { Keys } from './keys';
import { Ledger } from './ledger';
import { Lists } from './lists';
import { Liveness } from './liveness';
import { Logs } from './logs';
import { ObjectStore } from './objects';
import { Places } from './places';
import { Recorder } from './recorder';
import { Retention } from './retention';
import { Schedules } from './schedules/records';
import { Secrets } from './secrets';
import { Shelf } from './shelf';
import { Stops } from './stops';
import { taskModel } from './task-record';
import { Tasks } from './tasks';
import { Tokens } from './tokens';
import { Upkeep } from './upkeep';

export type Opening = Terms & Pick<Account, 'requestHash'> & { credits?: number };

/** Everything that Taskyard keeps, in MongoDB and S3. */
export class Store {
  readonly objects: ObjectStore;
  readonly accounts: Accounts;
  readonly keys: Keys;
  readonly tokens: Tokens;
  readonly ledger: Ledger;
  readonly secrets: Secrets;
  readonly tasks: Tasks;
  readonly lists: Lists;
  readonly recorder: Recorder;
  readonly retention: Retention;
  readonly liveness: Liveness;
  readonly claims: Claims;
  readonly places: Places;
  readonly schedules: Schedules;
  readonly feed: Feed;
  readonly stops: Stops;
  readonly logs: Logs;
  readonly journals: Journals;
  readonly deliveries: Deliveries;
  readonly upkeep: Upkeep;

  private constructor(
    private readonly connection: Connection,
    settings: Settings,
    log: Logger,
    metrics?: Metrics,
  ) {
    const tasks = taskModel(connection);
    this.objects = new ObjectStore(settings, (left, folder, err) => {
      metrics?.failedRemovals.inc({ left });
      log.warn({ folder, left, err }, 'S3 did not remove all of a folder');
    });
    this.accounts = new Accounts(connection);
    this.keys = new Keys(connection);
    this.tokens = new Tokens(connection);
    this.ledger = new Ledger(connection);
    this.secrets = new Secrets(connection, settings.TASKYARD_SECRETS_KEY);
    this.tasks = new Tasks(tasks);
    this.lists = new Lists(tasks);
    this.recorder = new Recorder(tasks);
    this.retention = new Retention(tasks);
    this.liveness = new Liveness(tasks);
    this.claims = new Claims(connection, tasks);
    this.places = new Places(tasks);
    this.schedules = new Schedules(connection);
    this.feed = new Feed(tasks, log);
    this.stops = new Stops(tasks, log);
    this.logs = new Logs(connection);
    this.journals = new Journals(connection, this.objects, log);
    this.deliveries = new Deliveries(connection);
    this.upkeep = new Upkeep(connection);
  }

  /** Waits for the indexes: the unique ones keep promises, and queries name the others. */
  static async open(settings: Settings, log: Logger, metrics?: Metrics): Promise<Store> {
    const connection = await connectDatabase(settings, log);
    try {
      const store = new Store(connection, settings, log, metrics);
      await Promise.all(Object.values(connection.models).map((model) => model.createIndexes()));
      return store;
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  /** A new account, metered if it is given credits. Undefined when the name is taken. */
  async openAccount(name: string, { credits, ...terms }: Opening): Promise<Account | undefined> {
    const _id = randomUUID();
    // The credits come first, so that no crash or racing request finds the account without them.
    if (credits) await this.ledger.add(_id, { amount: credits });
    return this.accounts.create({ _id, name, metered: credits !== undefined, ...terms });
  }

  /** A collection of a pack's, which this makes with its indexes. */
  openShelf<Facts extends object>(collection: string, uniqueKeys: string[] = []): Promise<Shelf<Facts>> {
    return Shelf.open(this.connection, this.objects, collection, uniqueKeys);
  }

  /** Removes an account's records from every pack's collections. */
  clearShelves(owner: string): Promise<void> {
    return Shelf.clearAll(this.connection, owner);
  }

  /** Returns once a read shows every write so far, and fails if that takes a majority longer than `waitMs`. */
  catchUp(waitMs?: number): Promise<void> {
    return catchUp(this.connection, waitMs);
  }

  async close(): Promise<void> {
    await Promise.all([this.feed.close(), this.stops.close(), this.journals.close()]);
    this.objects.close();
    await this.connection.close();
  }
}

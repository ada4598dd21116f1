import { randomUUID } from 'node:crypto';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import {
  DuckDBInstance,
  type DuckDBConnection,
  type DuckDBDataChunk,
  type DuckDBType,
  type DuckDBValue,
} from '@duckdb/node-api';

/** Two heavy slots and Node itself then fit in 2 GB. DuckDB spills what is more. */
const MEMORY_LIMIT = '512MiB';

/** A text as an SQL expression. DuckDB's parser would take a NUL for the end of the statement. */
export function literal(text: string): string {
  const sql = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\0') ? `(${sql.replaceAll('\0', "' || chr(0) || '")})` : sql;
}

export function literalList(texts: readonly string[]): string {
  return `[${texts.map(literal).join(', ')}]`;
}

/** SQL for a Parquet file's rows. A folder named like `a=b` on its path would otherwise become a column. */
export function parquetRows(file: string): string {
  return `read_parquet(${literal(file)}, hive_partitioning = false)`;
}

/** Each thread has buffers of its own for every column, and all must fit under the limit. */
function threadsFor(columns: number): number {
  return Math.max(1, Math.min(4, availableParallelism(), Math.floor(1200 / columns)));
}

/** One activity's DuckDB. It holds nothing that outlives the activity, and sees only the task's own files. */
export class Database {
  private interrupter: NodeJS.Timeout | undefined;

  // An interrupt that lands just before its query starts is lost, so it is repeated.
  private readonly interrupt = (): void => {
    this.interrupter = setInterval(() => this.connection.interrupt(), 20);
  };

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', this.interrupt, { once: true });
  }

  static async open(workdir: string, inputs: string[], signal: AbortSignal): Promise<Database> {
    const instance = await DuckDBInstance.create(':memory:', {
      memory_limit: MEMORY_LIMIT,
      threads: String(threadsFor(1)),
      temp_directory: path.join(workdir, `spill-${randomUUID()}`),
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
    });
    const connection = await instance.connect();
    await connection.run(`
      SET TimeZone = 'UTC';
      SET parquet_metadata_cache = true;
      SET enable_external_file_cache = false;
      SET allowed_directories = ${literalList([workdir])};
      SET allowed_paths = ${literalList(inputs)};
      SET enable_external_access = false`);
    return new Database(instance, connection, signal);
  }

  /** Prepares for queries that read this many columns at once. */
  async fitTo(columns: number): Promise<void> {
    await this.rows(`SET threads = ${threadsFor(columns)}`);
  }

  async rows(sql: string): Promise<DuckDBValue[][]> {
    this.signal.throwIfAborted();
    return (await this.connection.runAndReadAll(sql)).getRows();
  }

  /** The first row of a query that counts. */
  async numbers(sql: string): Promise<number[]> {
    const [row = []] = await this.rows(sql);
    return row.map(Number);
  }

  async describe(sql: string): Promise<{ name: string; type: DuckDBType }[]> {
    const result = await this.connection.run(`${sql} LIMIT 0`);
    return result.columnNames().map((name, index) => ({ name, type: result.columnType(index) }));
  }

  /**
   * A large result, 2,048 rows at a time, so that the event loop turns in between. The query must end in a sort or a
   * grouping: these fail before their first row, while a stream that fails half way just ends.
   */
  async *chunks(sql: string): AsyncGenerator<DuckDBDataChunk> {
    this.signal.throwIfAborted();
    for await (const chunk of await this.connection.stream(sql)) {
      this.signal.throwIfAborted();
      yield chunk;
    }
    this.signal.throwIfAborted();
  }

  close(): void {
    this.signal.removeEventListener('abort', this.interrupt);
    clearInterval(this.interrupter);
    this.connection.closeSync();
    this.instance.closeSync();
  }
}

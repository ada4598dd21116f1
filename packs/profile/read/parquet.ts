import { DuckDBStructType, DuckDBTypeId, type DuckDBType } from '@duckdb/node-api';
import { parquetRows, type Database } from '../database';
import type { Stored } from './cells';
import { checkNesting } from './limits';

interface Leaf {
  name: string;
  sql: string;
  stored: Stored;
}

function leaves(name: string, sql: string, type: DuckDBType, depth: number): Leaf[] {
  checkNesting(depth);
  if (type instanceof DuckDBStructType) {
    return type.entryTypes.flatMap((entry, index) =>
      leaves(`${name}.${type.entryNames[index]}`, `struct_extract_at(${sql}, ${index + 1})`, entry, depth + 1),
    );
  }
  const nested = [DuckDBTypeId.LIST, DuckDBTypeId.ARRAY, DuckDBTypeId.MAP].includes(type.typeId);
  const stored: Stored = { as: type.typeId === DuckDBTypeId.VARCHAR ? 'strings' : 'values' };
  return [{ name, sql: `${nested ? `to_json(${sql})` : sql}::VARCHAR`, stored }];
}

/** A Parquet file's columns as text, structs flattened. They are addressed by position, so no name enters the SQL. */
export async function parquetColumns(db: Database, file: string): Promise<{ from: string; columns: Leaf[] }> {
  const reader = parquetRows(file);
  const columns = await db.describe(`FROM ${reader}`);
  return {
    from: `${reader} AS source(${columns.map((_, index) => `p${index}`).join(', ')})`,
    columns: columns.flatMap(({ name, type }, index) => leaves(name, `p${index}`, type, 1)),
  };
}

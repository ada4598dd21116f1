import { invalidParameter } from './refusals';
import { counted, listed, quoted } from './sentences';

/** macOS writes `ö` as two characters and Windows as one. Both name the same column or sheet. */
export function findNamed<Named extends { name: string }>(all: Named[], name: string): Named | undefined {
  return all.find((one) => one.name === name) ?? all.find((one) => one.name.normalize() === name.normalize());
}

/** The column that a parameter names. */
export function columnFor<Named extends { name: string }>(columns: Named[], parameter: string, name: string): Named {
  const column = findNamed(columns, name);
  if (column) return column;
  const names = [...new Set(columns.map((each) => each.name))];
  throw invalidParameter(
    parameter,
    `names the column ${quoted(name)}, which the table does not have. It has ${listed(names, 20)}.`,
  );
}

/** `dateOfBirth` and `DATE_OF_BIRTH` as `date of birth`. */
export function wordsOf(name: string): string {
  return name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .replace(/[^\p{L}\d]+|(?<=\p{L}{3})\d+$/gu, ' ')
    .trim();
}

/** The text with each run of digits as one 0, which is what ORD-99 and ORD-100 have in common. */
export const shapeOf = (text = ''): string => text.replace(/\d+/g, '0');

/** Gives every column a name of its own. */
export function uniqueNames(names: string[]): { names: string[]; renamed: number[]; notes: string[] } {
  const taken = new Set(names);
  const seen = new Set<string>();
  const renamed: number[] = [];
  const changes: string[] = [];
  const unique = names.map((name, index) => {
    if (name !== '' && !seen.has(name)) {
      seen.add(name);
      return name;
    }
    const stem = name || `column_${index + 1}`;
    let fresh = stem;
    for (let copy = 2; taken.has(fresh); copy++) fresh = `${stem}_${copy}`;
    taken.add(fresh);
    renamed.push(index);
    changes.push(fresh);
    return fresh;
  });
  const note = `Named ${counted(changes.length, 'column')} whose name was empty or repeated: ${listed(changes)}. If the names take several rows, set the parameter header_row_count.`;
  return { names: unique, renamed, notes: changes.length > 0 ? [note] : [] };
}

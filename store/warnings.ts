import { distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { isObject } from '../task/json';
import { maskText } from '../task/mask';
import { cut } from '../task/text';

/** A field that its schema does not name, with those that it does. */
interface Stray {
  path: string[];
  name: string;
  known: string[];
}

/** A value that was sent, and the schema that has read it. `path` is where it stands in the request. */
export interface Reading {
  schema: z.ZodType;
  sent: unknown;
  path?: string[];
}

const MOST_NAMED = 20;
const LONGEST_NAME = 100;

/** A tool may bring its own copy of zod, so a schema is known by its definition and not by its class. */
function definitionOf(schema: z.core.$ZodType): z.core.$ZodTypes['_zod']['def'];
function definitionOf(schema: z.core.$ZodType): object {
  return schema._zod.def;
}

function fits(schema: z.core.$ZodType, value: unknown): boolean {
  try {
    return z.safeParse(schema, value).success;
  } catch {
    return false;
  }
}

/** What the schema drops of the value. Behind a function that first rewrites the value, there is no telling. */
function straysIn(schema: z.core.$ZodType, value: unknown, path: string[]): Stray[] {
  if (typeof value !== 'object' || value === null) return [];
  const def = definitionOf(schema);
  const each = (schemaOf: (name: string) => z.core.$ZodType | null | undefined): Stray[] =>
    Object.entries(value).flatMap(([name, item]) => {
      const inner = schemaOf(name);
      return inner ? straysIn(inner, item, [...path, name]) : [];
    });
  switch (def.type) {
    case 'object': {
      const known = Object.keys(def.shape);
      const dropped = def.catchall ? [] : Object.keys(value).filter((name) => !known.includes(name));
      const within = each((name) => (known.includes(name) ? def.shape[name] : def.catchall));
      return [...dropped.map((name) => ({ path, name, known })), ...within];
    }
    case 'array':
      return each(() => def.element);
    case 'tuple':
      return each((index) => def.items[Number(index)] ?? def.rest);
    case 'record':
      return each(() => def.valueType);
    case 'union': {
      const option = def.options.find((one) => fits(one, value));
      return option ? straysIn(option, value, path) : [];
    }
    case 'intersection': {
      const right = new Map(straysIn(def.right, value, path).map((stray) => [pathOf(stray), stray.known]));
      const ofBoth = straysIn(def.left, value, path).filter((stray) => right.has(pathOf(stray)));
      return ofBoth.map((stray) => ({ ...stray, known: [...stray.known, ...(right.get(pathOf(stray)) ?? [])] }));
    }
    case 'pipe':
      return straysIn(def.in, value, path);
    case 'lazy':
      return straysIn(def.getter(), value, path);
    default:
      return 'innerType' in def ? straysIn(def.innerType, value, path) : [];
  }
}

const pathOf = ({ path, name }: Pick<Stray, 'path' | 'name'>): string => [...path, name].join('.');
const quoted = (text: string): string => JSON.stringify(cut(maskText(text), LONGEST_NAME));

/** The names at the top of a reading. */
function namesOf({ schema, path = [] }: Reading): Pick<Stray, 'path' | 'name'>[] {
  const shape: unknown = 'shape' in schema ? schema.shape : undefined;
  return isObject(shape) ? Object.keys(shape).map((name) => ({ path, name })) : [];
}

function warningOf(stray: Stray, elsewhere: Pick<Stray, 'path' | 'name'>[]): string {
  const plain = (name: string): string => name.slice(0, LONGEST_NAME).toLowerCase().replace(/[-_ ]/g, '');
  const gap = ({ name }: { name: string }): number => distance(plain(name), plain(stray.name));
  const beside = stray.known.map((name) => ({ path: stray.path, name }));
  // A field of the input may have been put beside it, or the other way round.
  const misplaced = elsewhere.filter((other) => gap(other) <= 1);
  const [nearest] = [...beside, ...misplaced].sort((one, other) => gap(one) - gap(other));
  const hint = nearest ? ` The nearest known name is ${quoted(pathOf(nearest))}.` : '';
  return `The field ${quoted(pathOf(stray))} is unknown, and was ignored.${hint}`;
}

/** A sentence for each field of a request that was ignored, with the nearest known name. */
export function ignoredFields(readings: Reading[]): string[] {
  const strays = readings.flatMap(({ schema, sent, path = [] }) => straysIn(schema, sent, path));
  if (strays.length === 0) return [];
  const tops = readings.flatMap(namesOf);
  const named = strays.slice(0, MOST_NAMED).map((stray) => warningOf(stray, tops));
  const more = strays.length - named.length;
  return more > 0 ? [...named, `${more} more unknown fields were ignored.`] : named;
}

import { isSpecType, type ElicitRequestFormParams } from '@modelcontextprotocol/server';
import { isObject, stringifyExact, type JsonObject } from '../../task/json';
import { choicesOf, typesOf, valueOf } from '../../task/typed-values';
import type { Question } from './results';

// A tool's question as an elicitation, whose form takes only flat fields of text, numbers, booleans and choices.

type Field = ElicitRequestFormParams['requestedSchema']['properties'][string];

/** The answer is the whole form, or its one field `value`, or JSON that is typed into that field. */
type Shape = 'form' | 'value' | 'json';

/**
 * An input request's key must differ from those of the task's earlier questions, which may have had the same name. It also
 * has the form's shape, since a question is off the task's list while the tool wakes, which takes long without a worker.
 */
const KEY = /^(?<name>.+):(?<shape>form|value|json):(?<stamp>\d+)$/s;
const SHAPES: Shape[] = ['form', 'value', 'json'];
const FORMATS = ['email', 'uri', 'date', 'date-time'];
const KEYWORDS: Record<string, string[]> = {
  string: ['minLength', 'maxLength'],
  number: ['minimum', 'maximum'],
  integer: ['minimum', 'maximum'],
  boolean: [],
  array: ['minItems', 'maxItems'],
};

function textChoicesOf(schema: unknown): unknown[] | undefined {
  const choices = choicesOf(schema)?.filter((choice) => choice !== null);
  return choices?.length && choices.every((choice) => typeof choice === 'string') ? choices : undefined;
}

/** Undefined for a schema that a form has no field for. The rules that it leaves out, Taskyard still checks. */
function fieldOf(given: unknown): Field | undefined {
  if (!isObject(given)) return undefined;
  const options = Array.isArray(given.anyOf) ? given.anyOf.filter(isObject).filter(({ type }) => type !== 'null') : [];
  const schema = { ...(options.length === 1 && options[0]), ...given };
  const [choices, items] = [textChoicesOf(schema), textChoicesOf(schema.items)];
  const type = choices
    ? 'string'
    : [schema.type]
        .flat()
        .filter((one) => one !== 'null')
        .join();
  const kept = ['title', 'description', 'default', ...(KEYWORDS[type] ?? [])];
  const field = {
    ...Object.fromEntries(Object.entries(schema).filter(([name, value]) => kept.includes(name) && value !== null)),
    type,
    ...(choices && { enum: choices }),
    ...(items && { items: { type: 'string', enum: items } }),
    ...(FORMATS.includes(String(schema.format)) && { format: schema.format }),
  };
  return isSpecType.PrimitiveSchemaDefinition(field) ? field : undefined;
}

/** A form cannot say null, so a field that is left empty stands for that. */
const takesNull = (schema: unknown): boolean => typesOf(schema).includes('null');

function requiredOf(schema: JsonObject | null | undefined): [name: string, schema: unknown][] {
  const { properties, required } = schema ?? {};
  if (!isObject(properties) || !Array.isArray(required)) return [];
  return Object.entries(properties).filter(([name]) => required.includes(name));
}

function formOf(schema: JsonObject | null): { shape: Shape; properties: Record<string, Field>; required: string[] } {
  const value = fieldOf(schema);
  if (value) return { shape: 'value', properties: { value }, required: takesNull(schema) ? [] : ['value'] };
  const named = isObject(schema?.properties) ? Object.entries(schema.properties) : undefined;
  // An object that names no fields, and takes any.
  const isOpen = named?.length === 0 && Boolean(schema?.additionalProperties);
  const fields = named?.flatMap(([name, property]) => {
    const field = fieldOf(property);
    return field ? [[name, field] as const] : [];
  });
  if (fields && fields.length === named?.length && !isOpen) {
    const required = requiredOf(schema).flatMap(([name, property]) => (takesNull(property) ? [] : name));
    return { shape: 'form', properties: Object.fromEntries(fields), required };
  }
  const description = schema ? `JSON of this schema: ${stringifyExact(schema)}` : 'Text, or JSON.';
  return { shape: 'json', properties: { value: { type: 'string', description } }, required: ['value'] };
}

export function requestOf({ name, message, schema, expires_at }: Question): {
  key: string;
  params: ElicitRequestFormParams;
} {
  const { shape, ...fields } = formOf(schema && JSON.parse(JSON.stringify(schema)));
  return {
    key: `${name}:${shape}:${Date.parse(expires_at)}`,
    params: { mode: 'form', message, requestedSchema: { type: 'object', ...fields } },
  };
}

export interface Addressee {
  name: string;
  /** The answer in a form that was filled in. */
  read(content: unknown): unknown;
}

/** The question that a response is for, by its key or its bare name. Undefined if it is unknown, or has been asked anew. */
export function addresseeOf(key: string, open: Question[]): Addressee | undefined {
  const named = open.find(({ name }) => name === key);
  const whole = named ? requestOf(named).key : key;
  const { name, shape: word, stamp } = KEY.exec(whole)?.groups ?? {};
  const shape = SHAPES.find((one) => one === word);
  const question = open.find((one) => one.name === name);
  if (!name || !shape || (question && Date.parse(question.expires_at) !== Number(stamp))) return undefined;
  return {
    name,
    read(content) {
      const filled = isObject(content) ? content : {};
      const nulls = requiredOf(question?.schema).flatMap(([field, schema]) =>
        takesNull(schema) ? [[field, null]] : [],
      );
      if (shape === 'form') return { ...Object.fromEntries(nulls), ...filled };
      const { value = takesNull(question?.schema) ? null : undefined } = filled;
      return shape === 'json' && typeof value === 'string' ? valueOf(value, null) : value;
    },
  };
}

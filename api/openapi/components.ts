import { z } from 'zod';
import { isObject } from '../../task/json';
import { AS_INPUT } from '../tasks/tools';

export type JsonSchema = Record<string, unknown>;

const HOME = '#/components/schemas/';

export function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  // Answers are described as input too, which leaves them open to fields that a later version adds.
  return z.toJSONSchema(schema, {
    ...AS_INPUT,
    override({ jsonSchema }) {
      // The format says what its pattern says in 300 characters.
      if (jsonSchema.format === 'date-time') delete jsonSchema.pattern;
    },
  });
}

/** A component's name holds only letters, digits, `.`, `-` and `_`. */
const nameOf = (text: string): string => text.replace(/[^\w.-]/g, (sign) => `_${sign.charCodeAt(0).toString(16)}`);

const unescapePointer = (part: string): string => part.replaceAll('~1', '/').replaceAll('~0', '~');

/** "This or null" as one list of types, which a reference page shows on one line and not on three. */
function withNullInType(schema: JsonSchema): JsonSchema {
  const { anyOf, ...rest } = schema;
  const [one, other]: unknown[] = Array.isArray(anyOf) && anyOf.length === 2 ? anyOf : [];
  if (!isObject(one) || !isObject(other) || other.type !== 'null' || typeof one.type !== 'string') return schema;
  // These would refuse null whatever the type says.
  if (['const', '$ref', 'allOf', 'anyOf', 'oneOf', 'not'].some((keyword) => keyword in one)) return schema;
  return { ...one, ...rest, type: [one.type, 'null'], ...(Array.isArray(one.enum) && { enum: [...one.enum, null] }) };
}

/** A tuple's end as a length, since generators of clients refuse a whole document for one `items: false`. */
function withLengthForEnd(schema: JsonSchema): JsonSchema {
  const { items, ...rest } = schema;
  return items === false && Array.isArray(rest.prefixItems) ? { ...rest, maxItems: rest.prefixItems.length } : schema;
}

/** The document's named schemas. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = {};

  /** One of Taskyard's own schemas, in which each part that has an `id` is a reference. */
  describe(schema: z.ZodType): JsonSchema {
    // As an item, a schema that itself has an `id` becomes a reference too.
    const { items } = this.lift(jsonSchemaOf(z.array(schema)), '');
    return Object.assign({}, items);
  }

  /** A reference to a whole JSON Schema. Its definitions are named after it, so a user's cannot replace another's. */
  add(name: string, schema: JsonSchema): JsonSchema {
    this.schemas[name] = this.lift(schema, name);
    return { $ref: HOME + name };
  }

  private lift(schema: JsonSchema, owner: string): JsonSchema {
    const named = (definition: string): string => (owner ? `${owner}.` : '') + nameOf(definition);
    const moved = (key: string, value: unknown): unknown => {
      if (isObject(value)) return withLengthForEnd(withNullInType(value));
      if (key !== '$ref' || typeof value !== 'string') return value;
      if (value === '#') return HOME + owner;
      return value.replace(/^#\/\$defs\/(.*)/s, (_, definition: string) => HOME + named(unescapePointer(definition)));
    };
    const { $schema, $defs = {}, ...rest }: z.core.JSONSchema.BaseSchema = JSON.parse(JSON.stringify(schema, moved));
    for (const [definition, part] of Object.entries($defs)) this.schemas[named(definition)] = part;
    return rest;
  }
}

export function jsonContent(schema: JsonSchema): Record<string, { schema: JsonSchema }> {
  return { 'application/json': { schema } };
}

import type { Tool } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { isFileUrl } from '../../task/input-files';
import { isObject, type JsonObject } from '../../task/json';
import { byteSize, LIMITS } from '../../task/limits';
import { invalidField } from '../../task/problem';
import { idempotencyKey, optional } from '../../task/requests';
import { creditsText } from '../../task/text';
import { validate } from '../../task/validate';
import type { ToolDescription } from '../tasks/tools';
import type { Order } from './desk';

/** An object's schema with no other keywords than these means the same with more properties beside its own. */
const PLAIN_KEYWORD = /^(type|properties|required|additionalProperties|title|description|\$defs)$/;
const KEY_SCHEMA = {
  type: 'string',
  description:
    'Optional. A call that is sent again with the same key and arguments gets the first task, and pays once.',
};

/** The name, or else the first one like it that is free. */
function freeName(name: string, taken: string[], prefix: string): string {
  return taken.includes(name) ? freeName(`${prefix}_${name}`, taken, prefix) : name;
}

/** A tool as MCP carries it: one object of arguments for its input, its files and the idempotency key. */
export class Offer {
  private readonly schema: JsonObject;
  private readonly keyName: string;
  /** The argument that holds the whole input, when its fields cannot stand beside the others. */
  private readonly inputName?: string;

  constructor(
    readonly name: string,
    private readonly tool: ToolDescription,
  ) {
    const { $schema: _, ...schema } = tool.input_schema;
    const fileKeys = Object.keys(tool.files);
    this.schema = schema;
    this.keyName = freeName('idempotency_key', fileKeys, 'task');
    const fields = isObject(schema.properties) ? Object.keys(schema.properties) : [];
    const isFlat =
      schema.type === 'object' &&
      Object.keys(schema).every((keyword) => PLAIN_KEYWORD.test(keyword)) &&
      !fields.some((field) => field === this.keyName || fileKeys.includes(field)) &&
      !JSON.stringify(schema).includes('"$ref":"#"');
    if (!isFlat) this.inputName = freeName('input', fileKeys, 'task');
  }

  listing(takesPaths: boolean): Tool {
    const { name: title, description, price, files } = this.tool;
    const { properties, required, ...rest } = this.inputPart();
    const source = `${takesPaths ? 'A local path, or an' : 'An'} http(s): or data: URL`;
    const inline = `All arguments together, data: URLs included, hold ${byteSize(LIMITS.bodyBytes)}.`;
    const fileSchemas = Object.entries(files).map(([key, { description: about, max_bytes }]) => [
      key,
      { type: 'string', description: `${about} ${source} of a file of up to ${byteSize(max_bytes)}. ${inline}`.trim() },
    ]);
    return {
      name: this.name,
      title,
      description: `${description}\n\n${this.priceText()}`.trim(),
      inputSchema: {
        ...rest,
        type: 'object',
        properties: {
          ...(isObject(properties) && properties),
          ...Object.fromEntries(fileSchemas),
          [this.keyName]: KEY_SCHEMA,
        },
        required: [...(Array.isArray(required) ? required : []), ...this.requiredFiles()],
      },
      _meta: { 'taskyard/price': price },
    };
  }

  /** Throws a Problem for what only MCP's form of the request can get wrong. Taskyard judges the rest. */
  orderOf(sent: JsonObject, takesPaths: boolean): Order {
    const { tool, keyName, inputName } = this;
    const given = (name: string): unknown => (Object.hasOwn(sent, name) ? sent[name] : undefined);
    const files: Order['files'] = {};
    for (const [key, { required }] of Object.entries(tool.files)) {
      const source = validate(optional(z.string()), given(key), { path: [key] });
      if (!source && required) throw invalidField(key, `${tool.id} needs this file.`);
      if (source && !takesPaths && !isFileUrl(source))
        throw invalidField(key, 'Give an http(s): or data: URL. This server cannot read a path on your machine.');
      if (source) files[key] = source;
    }
    const others = Object.entries(sent).filter(([name]) => name !== keyName && !Object.hasOwn(tool.files, name));
    const stray = inputName && others.find(([name]) => name !== inputName);
    if (stray) throw invalidField(stray[0], `There is no such argument. The tool’s own fields go in \`${inputName}\`.`);
    const input = inputName ? (given(inputName) ?? {}) : Object.fromEntries(others);
    if (!isObject(input)) throw invalidField(inputName ?? 'input', 'A task’s input is a JSON object.');
    const key = validate(optional(idempotencyKey), given(keyName), { path: [keyName] });
    return { kind: tool.id, input, files, idempotency_key: key };
  }

  private requiredFiles(): string[] {
    return Object.entries(this.tool.files).flatMap(([key, { required }]) => (required ? key : []));
  }

  private inputPart(): JsonObject {
    const { schema, inputName } = this;
    if (!inputName) return schema;
    const moved = JSON.stringify(schema, (keyword, value: unknown) =>
      keyword === '$ref' && value === '#' ? `#/properties/${inputName}` : value,
    );
    const { $defs, ...input }: JsonObject = JSON.parse(moved);
    const mayBeEmpty = input.type === 'object' && !input.required;
    return {
      properties: { [inputName]: input },
      required: mayBeEmpty ? [] : [inputName],
      ...(isObject($defs) && { $defs }),
    };
  }

  private priceText(): string {
    const { price, agents, fixed_agents } = this.tool;
    if (price === null) return 'The price in credits depends on the arguments.';
    const shares = agents.map(({ id, price: share }) => `${id} ${share}`).join(', ');
    const mayChoose = agents.length > 1 && !fixed_agents && price > 0;
    return `Price: ${creditsText(price)}${mayChoose ? ` for all its agents (${shares})` : ''}.`;
  }
}

/** Each under its id, unless that is one of the `reserved` names. */
export function offersOf(tools: ToolDescription[], reserved: string[]): Offer[] {
  const taken = [...reserved, ...tools.map(({ id }) => id)];
  return tools.map((tool) => new Offer(reserved.includes(tool.id) ? freeName(tool.id, taken, 'run') : tool.id, tool));
}

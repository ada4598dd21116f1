import { isObject, type JsonObject } from '../../task/json';
import { answerOf, choicesOf, textOf, typesOf } from '../../task/typed-values';
import { plain } from '../print';

/** A person at a terminal. */
export interface Dialogue {
  say(line: string): void;
  ask(label: string): Promise<string>;
}

interface Field {
  /** What to type, in a word or two. */
  takes: string;
  /** Gives undefined for text that will not do. */
  read(text: string): unknown;
}

const EMPTY_TEXT = '""';

function propertiesOf(schema: unknown): [name: string, schema: unknown][] {
  return isObject(schema) && isObject(schema.properties) ? Object.entries(schema.properties) : [];
}

function choiceField(choices: unknown[]): Field {
  // Among numbers, a place in the list could be taken for a value.
  const numbered = choices.every((choice) => !/^\d+$/.test(textOf(choice)));
  return {
    takes: choices.map((choice, index) => `${numbered ? `${index + 1}: ` : ''}${textOf(choice)}`).join(', '),
    read(text) {
      const place = choices.findIndex((choice) => textOf(choice) === text.trim());
      return choices[place < 0 && numbered ? Number(text) - 1 : place];
    },
  };
}

function fieldOf(schema: unknown): Field {
  const choices = choicesOf(schema);
  if (choices) return choiceField(choices);
  const types = typesOf(schema);
  const [type, ...others] = types.filter((one) => one !== 'null');
  const checked = (takes: string, fits: (value: unknown) => boolean): Field => ({
    takes,
    read(text) {
      const value = answerOf(text, schema);
      return fits(value) || (value === null && types.includes('null')) ? value : undefined;
    },
  });
  if (types.includes('string')) return { takes: 'text', read: (text) => (text === EMPTY_TEXT ? '' : text) };
  if (type === undefined) return checked('text or JSON', () => true);
  if (others.length === 0) {
    if (type === 'boolean') return checked('y/n', (value) => typeof value === 'boolean');
    if (type === 'integer') return checked('a whole number', Number.isInteger);
    if (type === 'number') return checked('a number', Number.isFinite);
  }
  return checked('JSON', (value) => typeof value !== 'string');
}

/** What a schema takes as one word of a command, such as `y/n` or `{"send": y/n}`, for a hint. */
export function shapeOf(schema: unknown, inJson = false): string {
  const properties = propertiesOf(schema);
  const required = isObject(schema) ? [schema.required].flat() : [];
  const field = ([name, inner]: [string, unknown]): string =>
    `${JSON.stringify(name)}${required.includes(name) ? '' : '?'}: ${shapeOf(inner, true)}`;
  if (properties.length > 0) return `{${properties.map(field).join(', ')}}`;
  const choices = choicesOf(schema);
  if (choices) return choices.map((choice) => (inJson ? JSON.stringify(choice) : textOf(choice))).join('|');
  const { takes } = fieldOf(schema);
  return takes === 'y/n' ? 'true|false' : takes;
}

async function askFields(dialogue: Dialogue, schema: JsonObject, path: string[]): Promise<JsonObject> {
  const required = [schema.required].flat();
  const entries: [string, unknown][] = [];
  for (const [name, inner] of propertiesOf(schema)) {
    const value = await askFor(dialogue, inner, [...path, name], !required.includes(name));
    if (value !== undefined) entries.push([name, value]);
  }
  return Object.fromEntries(entries);
}

/** Asks for a value of the schema, and for an object field by field. One that is optional may be left out. */
export async function askFor(
  dialogue: Dialogue,
  given: unknown,
  path: string[] = [],
  optional = false,
): Promise<unknown> {
  const schema = isObject(given) ? given : {};
  const name = path.join('.');
  if (typeof schema.description === 'string') dialogue.say(plain(`  ${schema.description}`));
  if (propertiesOf(schema).length > 0) {
    const wanted = !optional || (await askFor(dialogue, { type: 'boolean', default: false }, [`give ${name}`]));
    return wanted ? askFields(dialogue, schema, path) : undefined;
  }

  const { takes, read } = fieldOf(schema);
  const ifBlank = 'default' in schema ? `; default ${textOf(schema.default)}` : optional ? '; optional' : '';
  for (;;) {
    const text = await dialogue.ask(plain(`  ${name && `${name} `}(${takes}${ifBlank}): `));
    // An answer is final, so a stray Enter must not make one out of nothing.
    const value = text.trim() === '' ? schema.default : read(text);
    if (value !== undefined || (optional && text.trim() === '')) return value;
    dialogue.say(plain(`  It takes ${takes === 'text' ? `text, or ${EMPTY_TEXT} for none` : takes}.`));
  }
}

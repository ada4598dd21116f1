import { z } from 'zod';
import type { NewRow, Question, Row } from '../../task/journal';
import { isObject, type JsonObject } from '../../task/json';
import { byteSize, LIMITS } from '../../task/limits';
import { cut } from '../../task/text';
import { problemOf } from '../../task/validate';
import type { AskOptions } from '../../tools/durable';
import { pastLimit } from '../failure';
import { NOT_YET, type Work } from './claim';
import { checkOptions } from './names';
import type { Program } from './program';
import { valueOf } from './step';
import { endOf } from './waits';

const DEFAULT_TIMEOUT = '7d';
/** The types and checks of zod that JSON Schema tells in full. */
const PLAIN_TYPES = /^(string|number|boolean|null|any|unknown|literal|enum|array|object|optional|nullable|default)$/;
const PLAIN_CHECKS = /^(m(in|ax)_length|length_equals|(greater|less)_than|number_format)$/;

/** A question, and the check of its answer by the tool's own schema. */
export class Ask implements Work {
  private readonly until: number;

  constructor(
    private readonly program: Program,
    private readonly name: string,
    private readonly options: AskOptions,
  ) {
    checkOptions(this.what, options, ['message', 'schema', 'timeout']);
    const { message, schema, timeout = DEFAULT_TIMEOUT } = options;
    if (/^\.\.?$/.test(name)) throw pastLimit(`${this.what} needs another name: no URL can hold this one.`);
    if (typeof message !== 'string') throw pastLimit(`${this.what} needs a message, which is a text.`);
    if (schema !== undefined && !(schema instanceof z.core.$ZodType))
      throw pastLimit(`${this.what} takes a schema of zod 4.`);
    this.until = endOf(`The timeout of ${this.what}`, timeout, program.clock.now());
  }

  private get what(): string {
    return `ask(${JSON.stringify(this.name)})`;
  }

  start(row: NewRow, known: Row | undefined): void {
    const question = this.question();
    if (known?.status !== 'open')
      return this.program.tell({ type: 'wait', row: { ...row, question, until: this.until } });
    // New code may have reworded it.
    if (JSON.stringify(question) !== JSON.stringify(known.question))
      this.program.tell({ type: 'wait', row: { ...known, question, hash: undefined, misfit: undefined } });
  }

  async read(row: Row, text: string | undefined): Promise<unknown> {
    const { program } = this;
    const sent = valueOf(row, text);
    const { value, misfit } = await parsed(this.options.schema, sent);
    // An answer that was once taken stays, whatever new code or the time of day makes of it.
    if (!row.isUnchecked) return misfit === undefined ? value : sent;
    if (misfit === undefined) {
      program.tell({ type: 'amend', row, changes: { isUnchecked: undefined } });
      return value;
    }
    const { log } = program.surroundings;
    log.methods.warn(`The answer to ${JSON.stringify(this.name)} does not fit, and was dropped. ${misfit}`);
    const { position, value: _, endedAt, isUnchecked, ...asked } = row;
    program.tell({
      type: 'wait',
      row: { ...asked, status: 'open', question: this.question(), misfit: log.mask.text(misfit) },
    });
    return NOT_YET;
  }

  private question(): Question {
    const { message, schema } = this.options;
    const { mask } = this.program.surroundings.log;
    const text = mask.json(JSON.stringify({ message: cut(message, Infinity), ...(schema && described(schema)) }));
    if (Buffer.byteLength(text) <= LIMITS.questionBytes) return JSON.parse(text);
    throw pastLimit(`The message and schema of ${this.what} are past the limit of ${byteSize(LIMITS.questionBytes)}.`);
  }
}

async function parsed(schema: z.ZodType | undefined, sent: unknown): Promise<{ value?: unknown; misfit?: string }> {
  try {
    const result = await (schema ?? z.unknown()).safeParseAsync(sent);
    return result.success ? { value: result.data } : { misfit: problemOf(result.error, { path: ['value'] }).message };
  } catch (error) {
    return { misfit: cut(`value: The schema failed on it: ${String(error)}`, 1000) };
  }
}

function described(schema: z.ZodType): Pick<Question, 'schema' | 'isRefined'> {
  let isRefined: true | undefined;
  const { $schema, ...json }: JsonObject = z.toJSONSchema(schema, {
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      const { def } = zodSchema._zod;
      const checks = def.checks?.map((check) => check._zod.def) ?? [];
      if (
        !PLAIN_TYPES.test(def.type) ||
        (def.type === 'string' && 'format' in def) ||
        checks.some(({ check }) => !PLAIN_CHECKS.test(check))
      )
        isRefined = true;
      const isLooser = (part: object): boolean =>
        isObject(part) &&
        (part.check === 'overwrite' ||
          part.coerce === true ||
          (part.pattern instanceof RegExp && part.pattern.flags !== ''));
      // JSON Schema knows no flags of a pattern, nor that a value is changed before it is checked.
      if (![def, ...checks].some(isLooser)) return;
      isRefined = true;
      for (const rule of ['pattern', 'allOf', 'maxLength', ...('coerce' in def && def.coerce ? ['type'] : [])])
        Reflect.deleteProperty(jsonSchema, rule);
    },
  });
  return { schema: json, isRefined };
}

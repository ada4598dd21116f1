import path from 'node:path';
import { types } from 'node:util';
import { messageOf } from '../../infra/errors';
import type { ChildRequest } from '../../task/deeds';
import { isUnderWay } from '../../task/journal';
import type { CallOptions, ChildFile } from '../../tools/durable';
import { timeOf, type Duration } from '../../tools/time';
import { pastLimit } from '../failure';
import { jsonOf } from '../json';
import type { Work } from './claim';
import { checkOptions } from './names';
import type { Program } from './program';
import { valueOf } from './step';

const CALL_OPTIONS = [
  ...['input', 'files', 'parameters', 'priority', 'maxAttempts', 'timeout'],
  ...['runAt', 'delay', 'tags', 'metadata'],
];

export function endOf(what: string, given: Duration | Date, now: number): number {
  try {
    return timeOf(what, given, now);
  } catch (error) {
    throw pastLimit(messageOf(error));
  }
}

/** A sleep that a cancel had withdrawn still ends at its first time. */
export function sleeping(program: Program, name: string, duration: Duration | Date): Work {
  const until = endOf(`sleep(${JSON.stringify(name)})`, duration, program.clock.now());
  return {
    start(row, known) {
      if (known?.status !== 'open') program.tell({ type: 'wait', row: { ...row, until: known?.until ?? until } });
    },
    read: () => undefined,
  };
}

export function calling(
  program: Program,
  name: string,
  kind: string | { id: string },
  options: CallOptions = {},
): Work {
  const what = `call(${JSON.stringify(name)})`;
  const id: unknown = typeof kind === 'string' ? kind : kind?.id;
  if (typeof id !== 'string') throw pastLimit(`${what} takes a tool, or the id of one, after its name.`);
  checkOptions(what, options, CALL_OPTIONS);
  return {
    start(row, known) {
      if (!known || !isUnderWay(known))
        program.tell({ type: 'wait', row, request: requestOf(program, what, id, options) });
    },
    read: valueOf,
  };
}

function requestOf(program: Program, what: string, kind: string, options: CallOptions): ChildRequest {
  const { input, files = {}, parameters, priority, maxAttempts, timeout, runAt, delay, tags, metadata } = options;
  const { mask } = program.surroundings.log;
  // Whoever may read the child reads these, and so does Temporal's history.
  const shown = (name: string, value: unknown): string | undefined => {
    const text = jsonOf(`The ${name} of ${what}`, value);
    if (text === undefined || mask.json(text) === text) return text;
    throw pastLimit(`The ${name} of ${what} holds a secret. Let the child read it with secret().`);
  };
  return {
    kind,
    input: shown('input', input) ?? '{}',
    metadata: shown('metadata', metadata),
    tags: JSON.parse(shown('list of tags', tags) ?? 'null') ?? undefined,
    run_at: runAt === undefined ? undefined : types.isDate(runAt) ? String(runAt.toJSON()) : String(runAt),
    delay: delay === undefined ? undefined : `${endOf(`The delay of ${what}`, delay, 0)}ms`,
    parameters: jsonOf(`The parameters of ${what}`, parameters),
    files: Object.fromEntries(
      Object.entries(files).flatMap(([key, file]) => (file === undefined ? [] : [[key, fileOf(what, key, file)]])),
    ),
    priority,
    max_attempts: maxAttempts,
    timeout_seconds: timeout === undefined ? undefined : endOf(`The timeout of ${what}`, timeout, 0) / 1000,
  };
}

export function fileOf(what: string, key: string, given: ChildFile): ChildRequest['files'][string] {
  const file: Partial<Record<'path' | 'filename' | 'data', unknown>> =
    typeof given === 'string' ? { path: given } : { ...given };
  if (typeof file.path === 'string')
    return { path: path.resolve(file.path), filename: String(file.filename ?? path.basename(file.path)) };
  if (typeof file.filename === 'string' && (typeof file.data === 'string' || file.data instanceof Uint8Array))
    return { filename: file.filename, data: file.data };
  throw pastLimit(
    `The file ${JSON.stringify(key)} of ${what} is a path, one of the task’s files, or {filename, data}.`,
  );
}

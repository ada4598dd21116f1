import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { messageOf } from '../infra/errors';
import { fileOf } from '../runner/steps/waits';
import type { ChildRequest } from '../task/deeds';
import { announceFiles, faultOfFiles } from '../task/input-files';
import type { Spec, Task } from '../task/model';
import { inputText, readyTask, specOf } from '../task/new-task';
import { invalidField } from '../task/problem';
import { taskRequestSchema } from '../task/requests';
import { safeName } from '../task/storage-keys';
import { limitGroupsOf, parseToolInput, planTool, skipsOf } from '../task/tool-plan';
import { validate } from '../task/validate';
import type { LocalFile } from '../tools/context';
import type { Tool } from '../tools/define';
import { InputError } from '../tools/errors';
import type { TestCall, TestOptions } from './terms';

const ACCOUNT = { id: 'test', name: 'test', metered: false };
const PROCESSING_MS = 30 * 60_000;

export function newSpec(
  kind: string,
  { id = randomUUID(), processing = PROCESSING_MS }: { id?: string; processing?: number },
): Spec {
  const timeouts = { upload: 0, idle: 0, queue: 0, heartbeat: 0, processing };
  return specOf({ id, account: ACCOUNT, createdAt: Date.now(), timeouts }, { kind });
}

export function contentsOf(files: ChildRequest['files']): TestCall['files'] {
  const read = ([key, file]: [string, ChildRequest['files'][string]]): [string, TestCall['files'][string]] => {
    try {
      return [
        key,
        { filename: file.filename, data: 'path' in file ? readFileSync(file.path) : Buffer.from(file.data) },
      ];
    } catch (cause) {
      throw new TypeError(
        `The file ${JSON.stringify(key)} is a path or {filename, data}, and cannot be read: ${messageOf(cause)}`,
        { cause },
      );
    }
  };
  return Object.fromEntries(Object.entries(files).map(read));
}

/** Copies, so that a tool which changes its input harms no fixture. */
export function placeFiles(given: TestOptions['files'] = {}, folder: string): Record<string, LocalFile> {
  const named = Object.entries(given).flatMap(([key, file]) =>
    file === undefined ? [] : [[key, fileOf('testTool()', key, file)] as const],
  );
  const placed = Object.entries(contentsOf(Object.fromEntries(named))).map(([key, { filename, data }], index) => {
    const target = path.join(folder, String(index), safeName(filename));
    mkdirSync(path.dirname(target), { recursive: true });
    writeFileSync(target, data);
    return [key, { path: target, filename, size: data.length }] as const;
  });
  return Object.fromEntries(placed);
}

/** The task that the API would make. It throws what the API would refuse. */
export async function taskOf(tool: Tool, options: TestOptions, local: Record<string, LocalFile>): Promise<Task> {
  const {
    input: sent = {},
    files = {},
    max_attempts: maxAttempts = 1,
  } = validate(taskRequestSchema, {
    kind: tool.id,
    input: JSON.parse(JSON.stringify(options.input ?? {})),
    files: Object.fromEntries(Object.entries(local).map(([key, { filename }]) => [key, { filename }])),
    max_attempts: options.maxAttempts,
  });
  const input = parseToolInput(tool, sent);
  const plan = planTool(tool, sent, input);
  limitGroupsOf(tool, { input, account: ACCOUNT.name });
  const spec = { ...newSpec(tool.id, { processing: tool.timeoutMs }), maxAttempts, tool: plan };
  try {
    await tool.check?.({ input, account: ACCOUNT.name });
  } catch (error) {
    throw invalidField('input', messageOf(error));
  }
  const found = announceFiles(spec, files).map((file) => ({
    ...file,
    found: { size: local[file.name]?.size ?? 0, etag: '' },
  }));
  const fault = faultOfFiles(spec, found);
  if (fault) throw new InputError(`${fault.message.replace(/\.$/, '')}: ${fault.files?.join(', ')}.`, fault.code);
  return readyTask(spec, inputText(spec, sent), found, skipsOf(tool, plan, input, found));
}

import type { InputFile } from './files';
import { byteSize, LIMITS } from './limits';
import type { Spec, TaskError } from './model';
import { invalidField, Problem } from './problem';
import type { RequestedFiles } from './requests';
import { inputKey, PARAMETERS } from './storage-keys';

export const FILE_TOO_LARGE = 'FILE_TOO_LARGE';

/** For a text that may also be a path. */
export const isFileUrl = (source: string): boolean => /^(https?:\/\/|data:)/i.test(source);

export function sizeLimit({ tool }: Pick<Spec, 'tool'>, name: string): number | undefined {
  if (name === PARAMETERS) return LIMITS.parametersBytes;
  return tool ? tool.files.find((file) => file.name === name)?.maxBytes : LIMITS.agentFileBytes;
}

function tooLarge(name: string, size: number, limit: number): string {
  return `The file "${name}" is ${size} bytes, past the limit of ${byteSize(limit)}.`;
}

/** The files that a request announces, or a Problem if the task does not take them. */
export function announceFiles(spec: Spec, requested: RequestedFiles, hasParameters = false): InputFile[] {
  const parameters = { [PARAMETERS]: { filename: 'parameters.json', content_type: 'application/json' } };
  const all: RequestedFiles = hasParameters ? { ...requested, ...parameters } : requested;
  return Object.entries(all).map(([name, file]) => {
    const limit = sizeLimit(spec, name);
    if (limit === undefined) {
      const known = spec.tool?.files.map((rule) => rule.name).join(', ');
      throw invalidField(`files.${name}`, `${spec.kind} takes ${known ? `only these files: ${known}` : 'no files'}.`);
    }
    if ('key' in file) {
      return {
        name,
        filename: file.key.split('/').at(-1) || name,
        key: file.key,
        bucket: file.bucket,
        external: true,
        expected: true,
      };
    }
    const { filename = name, url, content_type: contentType, size_bytes: declaredSize } = file;
    if (declaredSize !== undefined && declaredSize > limit) {
      throw new Problem('file_too_large', tooLarge(name, declaredSize, limit), { file: name, limit_bytes: limit });
    }
    return {
      name,
      filename,
      key: inputKey(spec, name),
      contentType: contentType || undefined,
      declaredSize,
      url,
      expected: true,
    };
  });
}

/** What is wrong with the files, given what was found of each. One that has yet to be fetched is not missing. */
export function faultOfFiles(spec: Spec, files: InputFile[]): TaskError | undefined {
  for (const { name, found } of files) {
    const limit = sizeLimit(spec, name) ?? 0;
    if (found && found.size > limit) {
      return { code: FILE_TOO_LARGE, message: tooLarge(name, found.size, limit), retryable: false, files: [name] };
    }
  }
  const needed = [
    ...(spec.tool?.files.filter((rule) => rule.required) ?? []),
    ...files.filter((file) => file.expected),
  ];
  const missing = [...new Set(needed.map(({ name }) => name))].filter(
    (name) => !files.some((file) => file.name === name && (file.found ?? file.url)),
  );
  if (missing.length === 0) return undefined;
  return { code: 'FILES_NOT_FOUND', message: 'Required files not found in storage', retryable: true, files: missing };
}

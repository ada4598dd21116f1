import type { OutputFile } from '../task/files';
import type { Spec } from '../task/model';
import { outputKey } from '../task/storage-keys';
import type { ObjectStore } from './objects';

// A long list of outputs fits neither a Temporal payload nor, for every read, the record. So it is stored beside its
// files, and one entry stands for it.

export async function folded(objects: ObjectStore, spec: Spec, tryId: string, list: string): Promise<OutputFile> {
  const [filename, contentType] = [`outputs-${tryId}.json`, 'application/json'];
  const key = outputKey(spec, tryId, filename);
  return { filename, key, contentType, type: 'other', size: await objects.write(key, list, contentType), isList: true };
}

/** Every file. Of those that share a filename, the last counts. */
export async function unfolded(objects: ObjectStore, entries: OutputFile[]): Promise<OutputFile[]> {
  const lists = entries.map(async (entry): Promise<OutputFile[]> =>
    entry.isList ? JSON.parse(String(await objects.read(entry))) : [entry],
  );
  return [...new Map((await Promise.all(lists)).flat().map((file) => [file.filename, file])).values()];
}

import type { InputFile } from '../task/files';
import type { ObjectFacts, ObjectStore } from './objects';
import { s3Status } from './s3/client';
import { StorageRefused } from './s3/refusal';

/** The files, each with what S3 holds of it. One of another size than was declared is not the file that was meant. */
export function findFiles(objects: ObjectStore, files: InputFile[]): Promise<InputFile[]> {
  return Promise.all(
    files.map(async (file) => {
      if (file.url) return file;
      const found = await (file.external ? headForeign(objects, file) : objects.head(file));
      return { ...file, found: (file.declaredSize ?? found?.size) === found?.size ? found : undefined };
    }),
  );
}

/** An object that a direct start names may be out of bounds, or misnamed. That is the caller's fault if our keys work. */
async function headForeign(objects: ObjectStore, file: InputFile): Promise<ObjectFacts | undefined> {
  try {
    return await objects.head(file);
  } catch (error) {
    if (!(error instanceof StorageRefused) && ![301, 400].includes(s3Status(error) ?? 0)) throw error;
    await objects.ping();
    return undefined;
  }
}

import { unescape } from 'node:querystring';
import { extension } from 'mime-types';
import { isDataUri, readDataUri } from '../infra/data-uri';
import { RefusedUrl, type GuardedHttp } from '../infra/guarded-http';
import { LIMITS, within } from '../task/limits';
import { MASK, maskUrl } from '../task/mask';
import { invalidField } from '../task/problem';
import { MEDIA_TYPE, type RequestedFiles, type TaskRequest } from '../task/requests';
import { cut } from '../task/text';

type ByUrl = Exclude<RequestedFiles[string], { key: string }> & { url: string };

export const isByUrl = (file: RequestedFiles[string]): file is ByUrl => 'url' in file && file.url !== undefined;

/** What a source says of a file's type, if that is fit to be stored and sent in a header. */
export function mediaTypeOf(text: string | null | undefined): string | undefined {
  return text && text.length <= 255 && MEDIA_TYPE.test(text) ? text : undefined;
}

/** The request with a filename for each of its files by URL, or a Problem for a URL that would never be fetched. */
export async function vetFileUrls(http: GuardedHttp, request: TaskRequest): Promise<TaskRequest> {
  if (!request.files || !Object.values(request.files).some(isByUrl)) return request;
  const files = Object.entries(request.files).map(async ([name, file]) => {
    if (!isByUrl(file)) return [name, file] as const;
    try {
      if (file.url.endsWith(MASK) && maskUrl(file.url) === file.url)
        throw new RefusedUrl('It is masked, as reads show it. Give the whole URL.');
      return [name, isDataUri(file.url) ? ofData(name, file) : await ofAddress(http, file)] as const;
    } catch (error) {
      throw error instanceof RefusedUrl ? invalidField(`files.${name}.url`, error.message) : error;
    }
  });
  return { ...request, files: Object.fromEntries(await Promise.all(files)) };
}

function ofData(name: string, file: ByUrl): ByUrl {
  const { bytes, contentType } = readDataUri(within(LIMITS.bodyBytes, `files.${name}.url`, file.url));
  if ((file.size_bytes ?? bytes.length) !== bytes.length)
    throw invalidField(`files.${name}.size_bytes`, `The data: URI holds ${bytes.length} bytes.`);
  const ending = extension(file.content_type || contentType || '');
  return { ...file, filename: file.filename ?? (ending ? `${name}.${ending}` : name), size_bytes: bytes.length };
}

async function ofAddress(http: GuardedHttp, file: ByUrl): Promise<ByUrl> {
  if (file.url.length > LIMITS.urlLength) throw new RefusedUrl(`A URL has up to ${LIMITS.urlLength} characters.`);
  await http.vet(file.url);
  return { ...file, filename: file.filename ?? filenameIn(new URL(file.url)) };
}

function filenameIn({ pathname }: URL): string | undefined {
  const last = unescape(pathname.split('/').at(-1) ?? '');
  return cut(last.replace(/[\p{Cc}/\\]/gu, '_'), LIMITS.filenameLength) || undefined;
}

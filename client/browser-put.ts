import type { UploadUrls } from './api-types';
import { TaskyardError } from './error';
import { SILENCE_MS, storageRefusal } from './exchange';

/** As much of it as is used here. The source is checked with Node's types, which lack it. */
declare const XMLHttpRequest: new () => {
  status: number;
  responseText: string;
  upload: { onprogress(event: { loaded: number }): void };
  onloadend(): void;
  open(method: string, url: string): void;
  setRequestHeader(name: string, value: string): void;
  send(body: Blob): void;
  abort(): void;
};

/** A page is not told whether the network failed or the bucket's rules refused it. */
function noAnswer(filename: string, url: string): TaskyardError {
  const cause = `the browser must reach ${new URL(url).origin}, and the bucket’s CORS rules must allow PUT from this page`;
  return new TaskyardError(`${filename} could not be sent to S3: ${cause}.`, { status: 0, code: 'unreachable' });
}

/** With XMLHttpRequest, since `fetch` tells nothing of an upload's progress. The console uses this too. */
export function putInBrowser(
  filename: string,
  content: Blob,
  { url, method, headers }: UploadUrls[string],
  count: (bytes: number) => void,
  signal?: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const abort = (): void => request.abort();
    let silence = setTimeout(abort, SILENCE_MS);
    signal?.addEventListener('abort', abort);
    request.open(method, url);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded }) => {
      clearTimeout(silence);
      silence = setTimeout(abort, SILENCE_MS);
      try {
        count(loaded);
      } catch (error) {
        reject(error);
        abort();
      }
    };
    request.onloadend = () => {
      clearTimeout(silence);
      signal?.removeEventListener('abort', abort);
      const { status, responseText } = request;
      if (status >= 200 && status < 300) resolve();
      else reject(status ? storageRefusal(`The upload of ${filename}`, status, responseText) : noAnswer(filename, url));
    };
    request.send(content);
  });
}

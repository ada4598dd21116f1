import { useEffect, useState } from 'preact/hooks';
import type { UploadUrls } from '../../api/tasks/files';

/** How much of each file has been sent, from 0 to 1. */
export type Shares = Record<string, number>;

/** The map of files that the API takes. */
export function announced(files: Record<string, File>): Record<string, object> {
  const facts = Object.entries(files).map(([name, file]) => [
    name,
    { filename: file.name, content_type: file.type || undefined, size_bytes: file.size },
  ]);
  return Object.fromEntries(facts);
}

/** With XMLHttpRequest, since fetch tells nothing of an upload's progress. */
function put({ url, method, headers }: UploadUrls[string], file: File, report: (share: number) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(method, url);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded, total }) => report(loaded / (total || 1));
    request.onloadend = () => {
      const { status } = request;
      if (status >= 200 && status < 300) return resolve();
      const cause = status
        ? `it answered with status ${status}`
        : `the browser must reach ${new URL(url).origin}, and the bucket’s CORS rules must allow PUT from ${location.origin}`;
      reject(new Error(`${file.name} could not be sent to S3: ${cause}.`));
    };
    request.send(file);
  });
}

/** Sends files straight to S3, and has the browser ask before the tab is closed on them. */
export function useUploads(): { shares: Shares; send(urls: UploadUrls, files: Record<string, File>): Promise<void> } {
  const [shares, setShares] = useState<Shares>({});
  const isSending = Object.keys(shares).length > 0;
  useEffect(() => {
    const ask = (event: Event): void => event.preventDefault();
    if (isSending) addEventListener('beforeunload', ask);
    return () => removeEventListener('beforeunload', ask);
  }, [isSending]);
  return {
    shares,
    async send(urls, files) {
      try {
        for (const [name, file] of Object.entries(files)) {
          const target = urls[name];
          if (target) await put(target, file, (share) => setShares((earlier) => ({ ...earlier, [name]: share })));
        }
      } finally {
        setShares({});
      }
    },
  };
}

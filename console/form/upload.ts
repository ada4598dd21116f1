import { useEffect, useState } from 'preact/hooks';
import type { UploadUrls } from '../../api/tasks/files';
import { putInBrowser } from '../../client/browser-put';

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
          const count = (bytes: number): void =>
            setShares((earlier) => ({ ...earlier, [name]: bytes / (file.size || 1) }));
          if (target) await putInBrowser(file.name, file, target, count);
        }
      } finally {
        setShares({});
      }
    },
  };
}

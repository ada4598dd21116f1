import type { VNode } from 'preact';
import { sizeText } from '../../task/sizes';
import type { Api } from '../api';
import { useLoaded } from '../loading';
import { Icon } from '../parts/icon';
import { Card, Pending } from '../parts/notices';

/** The links last an hour. */
const RENEW_MS = 30 * 60_000;

export function Downloads({ api, id }: { api: Api; id: string }): VNode | null {
  const downloads = useLoaded(() => api.downloads(id), [id], RENEW_MS);
  if (downloads.value?.length === 0) return null;
  return (
    <Card title="Downloads">
      {downloads.value ? (
        <div class="downloads">
          {downloads.value.map(({ download_id: key, filename, size_bytes: size, url }) => (
            <a key={key} href={url}>
              <Icon name="download" />
              <strong>{filename}</strong>
              <small>{sizeText(size)}</small>
            </a>
          ))}
        </div>
      ) : (
        <Pending loaded={downloads} />
      )}
    </Card>
  );
}

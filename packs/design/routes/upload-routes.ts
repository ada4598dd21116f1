import type { z } from 'zod';
import { invalidField, linkView, prefixedId, route, type AddedRoutes } from '../../platform';
import { LARGEST_UPLOAD } from '../limits';
import type { DesignStore } from '../records/index';
import { findUpload } from '../records/references';
import { readFileField } from './multipart';
import { uploadSchema } from './schemas';

const SENDING_MS = 10 * 60_000;

export function uploadRoutes(store: DesignStore): AddedRoutes {
  const { uploads } = store;
  return [
    route({
      method: 'post',
      path: '/uploads',
      summary: 'Upload a file, to attach to designs',
      allow: ['tasks'],
      multipart: 'file',
      answers: { 200: uploadSchema },
      async handle({ accountId, request, waitUpTo }) {
        const { bytes, ...file } = await waitUpTo(SENDING_MS, (signal) =>
          readFileField(request, 'file', LARGEST_UPLOAD, signal),
        );
        if (bytes.length === 0) throw invalidField('file', 'The file is empty.');
        const upload = await uploads.create(accountId, file, bytes);
        const body: z.output<typeof uploadSchema> = {
          id: prefixedId('file', upload.id),
          ...linkView(await uploads.link(upload)),
          filename: upload.filename,
          mime_type: upload.mimeType,
          size_bytes: upload.size,
        };
        return { body };
      },
    }),
    route({
      method: 'delete',
      path: '/uploads/:id',
      summary: 'Delete an upload; the canvases that use it keep their copy',
      allow: ['tasks'],
      answers: { 204: null },
      async handle({ accountId, id }) {
        await uploads.remove(await findUpload(store, accountId, id));
        return { status: 204 };
      },
    }),
  ];
}

import type { z } from 'zod';
import { LARGEST_UPLOAD } from '../../task/design/inputs';
import { findUpload } from '../../task/design/references';
import { prefixedId } from '../../task/ids';
import { invalidField } from '../../task/problem';
import { route } from '../http/route';
import { linkView } from '../tasks/links';
import { readFileField } from './multipart';
import { uploadSchema } from './schemas';

const SENDING_MS = 10 * 60_000;

export const uploadRoutes = [
  route({
    method: 'post',
    path: '/uploads',
    summary: 'Upload a file, to attach to designs',
    multipart: 'file',
    answers: { 200: uploadSchema },
    async handle({ services, caller, request, waitUpTo }) {
      const { uploads } = services.store.designs;
      const { bytes, ...file } = await waitUpTo(SENDING_MS, (signal) =>
        readFileField(request, 'file', LARGEST_UPLOAD, signal),
      );
      if (bytes.length === 0) throw invalidField('file', 'The file is empty.');
      const upload = await uploads.create(caller.account._id, file, bytes);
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
    answers: { 204: null },
    async handle({ services, caller, id }) {
      const { designs } = services.store;
      await designs.uploads.remove(await findUpload(designs, caller.account._id, id));
      return { status: 204 };
    },
  }),
];

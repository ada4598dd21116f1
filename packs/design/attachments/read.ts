import { InputError } from '../../platform';
import { LARGEST_UPLOAD, LONGEST_TEXT, MOST_ATTACHMENTS } from '../limits';
import type { Attachment } from '../model/inputs';
import { LONGEST_SUBTITLE, type PlanPage } from '../model/plan';
import type { Material } from '../plan/outline';
import { findUpload, uploadIdOf } from '../records/references';
import { download, shown } from '../tools/download';
import { encodePicture, looksLikePicture, UnreadablePicture, type EncodedPicture } from '../tools/pictures';
import type { Workshop } from '../tools/workshop';
import { markdownOf, tooLong, type AttachedFile } from './text';

export interface Attached extends Material {
  /** By the names in `pictures`. */
  encoded: Map<string, EncodedPicture>;
  warnings: string[];
}

async function fetchAttachment(
  workshop: Workshop,
  accountId: string,
  attachment: Attachment,
  signal: AbortSignal,
): Promise<AttachedFile> {
  const { store, http } = workshop;
  const fileId = uploadIdOf(attachment, accountId);
  if (fileId !== undefined) {
    const upload = await findUpload(store, accountId, fileId);
    return { filename: upload.filename, contentType: upload.mimeType, bytes: await store.uploads.read(upload) };
  }
  const { body, contentType, url } = await download(http, attachment.url ?? '', {
    maxBytes: LARGEST_UPLOAD,
    signal,
    timeoutMs: 60_000,
  });
  const { pathname, hostname } = new URL(url);
  return {
    filename: attachment.name ?? (pathname.split('/').at(-1) || hostname).slice(0, 200),
    contentType,
    bytes: body,
  };
}

function encoded({ imaging }: Workshop, name: string, bytes: Buffer): Promise<EncodedPicture> {
  return imaging(() => encodePicture(bytes, 'photo')).catch((error: unknown) => {
    if (!(error instanceof UnreadablePicture)) throw error;
    throw new InputError(`${name} cannot be read as a picture: ${error.message}.`, 'UNREADABLE_ATTACHMENT');
  });
}

/** `taken` holds the names of the pictures that the canvas has already. */
export async function readAttachments(
  workshop: Workshop,
  { accountId, attachments, taken }: { accountId: string; attachments: Attachment[]; taken: string[] },
  signal: AbortSignal,
): Promise<Attached> {
  const attached: Attached = { texts: [], pictures: [], encoded: new Map(), warnings: [] };
  for (const attachment of attachments) {
    const file = await fetchAttachment(workshop, accountId, attachment, signal);
    if (!looksLikePicture(file.bytes)) {
      if (attachment.role === 'reference')
        attached.warnings.push(`${file.filename} is text, so it is taken as content.`);
      attached.texts.push({
        name: attachment.label ?? file.filename,
        markdown: await markdownOf(file),
      });
      if (attached.texts.reduce((sum, { markdown }) => sum + markdown.length, 0) > LONGEST_TEXT) throw tooLong();
    } else if (attachment.role === 'reference') {
      attached.warnings.push(`${file.filename} is a reference picture, and no planner copies a look.`);
    } else {
      let name = file.filename;
      for (let copy = 2; taken.includes(name) || attached.encoded.has(name); copy++)
        name = `${file.filename} (${copy})`;
      attached.encoded.set(name, await encoded(workshop, name, file.bytes));
      attached.pictures.push({ name, caption: attachment.label });
    }
  }
  return attached;
}

/** Fetches the pictures that Markdown names by URL. A page whose picture cannot be had keeps its words and says so. */
export async function withLinkedPictures(
  workshop: Workshop,
  { pages, attached, taken }: { pages: PlanPage[]; attached: Attached; taken: string[] },
  signal: AbortSignal,
): Promise<PlanPage[]> {
  const unknown = pages.flatMap((page) => (page.layout === 'image' ? [page.image] : []));
  const sources = [...new Set(unknown)].filter((name) => !taken.includes(name) && !attached.encoded.has(name));
  const fetchPicture = async (source: string, index: number): Promise<void> => {
    if (!/^https?:/i.test(source)) throw new Error('No attachment has that name.');
    if (index >= MOST_ATTACHMENTS) throw new Error(`Only ${MOST_ATTACHMENTS} linked pictures are fetched.`);
    const { body } = await download(workshop.http, source, { maxBytes: LARGEST_UPLOAD, signal, accept: 'image/*' });
    attached.encoded.set(source, await encoded(workshop, shown(source), body));
  };
  const lost = new Set<string>();
  for (const [index, source] of sources.entries()) {
    await fetchPicture(source, index).catch((error: Error) => {
      signal.throwIfAborted();
      lost.add(source);
      if (lost.size <= MOST_ATTACHMENTS)
        attached.warnings.push(`The picture ${shown(source)} is left out. ${error.message}`);
    });
  }
  return pages.map((page) => {
    if (page.layout !== 'image' || !lost.has(page.image)) return page;
    const hint = `A picture belongs here: ${page.caption ?? shown(page.image)}`.slice(0, LONGEST_SUBTITLE);
    return { layout: 'bullets', title: page.title, items: page.items, hint };
  });
}

import { z } from 'zod';
import { invalidField, optional } from '../../platform';
import { MOST_PIXELS } from '../limits';
import { resourceId } from './inputs';
import type { CanvasRecord } from './records';

export const exportFormat = z.enum(['png', 'jpeg', 'jpg', 'pdf', 'pptx']);

export const exportOptions = z.object({
  format: exportFormat.nullish().transform((format) => (format === 'jpg' ? 'jpeg' : (format ?? 'png'))),
  page_number: optional(z.number().int().min(1)),
  pixel_ratio: optional(z.number().min(1).max(4)),
});

export const exportInput = exportOptions.extend({ canvas_id: resourceId });

export type ExportOptions = z.output<typeof exportOptions>;

type ExportFormat = ExportOptions['format'];

export function isImage(format: ExportFormat): format is 'png' | 'jpeg' {
  return format === 'png' || format === 'jpeg';
}

export function extensionOf(format: ExportFormat | 'zip'): string {
  return format === 'jpeg' ? 'jpg' : format;
}

/** What an export's file is: the images of several pages come as a zip. */
export function fileFormatOf(
  { pageCount }: CanvasRecord,
  { format, page_number }: ExportOptions,
): ExportFormat | 'zip' {
  return isImage(format) && page_number === undefined && pageCount > 1 ? 'zip' : format;
}

export const exportWarnings = ({ format, pixel_ratio: ratio = 1 }: ExportOptions): string[] =>
  isImage(format) || ratio === 1 ? [] : [`pixel_ratio is for images, and has no effect on a ${format.toUpperCase()}.`];

export function checkExport({ pageCount, width, height }: CanvasRecord, options: ExportOptions): void {
  const { format, page_number: page = 1, pixel_ratio: ratio = 1 } = options;
  if (page > pageCount) throw invalidField('page_number', `The canvas has no page ${page}: it has ${pageCount}.`);
  if (isImage(format) && width * height * ratio ** 2 > MOST_PIXELS) {
    throw invalidField(
      'pixel_ratio',
      `An image may have at most ${MOST_PIXELS} pixels; this is ${width * ratio}×${height * ratio}.`,
    );
  }
}

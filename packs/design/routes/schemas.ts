import { z } from 'zod';
import { linkFields, timeSchema } from '../../platform';
import { exportFormat, exportOptions } from '../model/export';

const times = { created_at: timeSchema, updated_at: timeSchema };

/** Each option may come from the query string or the body. The body's wins. */
export const exportQuery = z.object({
  format: exportFormat.optional(),
  page_number: z.coerce.number().int().min(1).optional(),
  pixel_ratio: z.coerce.number().min(1).max(4).optional(),
});
export const exportBody = exportOptions.extend({ format: exportFormat.nullish() });

export const exportSchema = z
  .object({
    ...linkFields,
    format: z.enum([...exportFormat.exclude(['jpg']).options, 'zip']),
    status: z.literal('completed'),
    canvas_id: z.string(),
    total_pages: z.int(),
    warnings: z.array(z.string()),
  })
  .meta({ id: 'Export' });

export const canvasRowSchema = z.object({
  id: z.string(),
  name: z.string(),
  url: z.string(),
  category: z.string(),
  width: z.int(),
  height: z.int(),
  total_pages: z.int(),
  conversation_id: z.string(),
  ...times,
});

export const canvasSchema = canvasRowSchema
  .extend({ pages: z.array(z.object({ page_number: z.int(), text: z.string() })) })
  .meta({ id: 'Canvas' });

export const brandKitSchema = z
  .object({
    id: z.string(),
    title: z.string(),
    is_default: z.boolean(),
    company_name: z.string(),
    company_url: z.string(),
    company_description: z.string().nullable(),
    tagline: z.string().nullable(),
    colors: z.array(z.object({ color: z.string(), label: z.string() })),
    fonts: z.array(z.object({ family: z.string(), label: z.string(), weight: z.int(), supported: z.boolean() })),
    logos: z.array(
      z.object({ group_name: z.string(), images: z.array(z.object({ name: z.string(), ...linkFields })) }),
    ),
    ...times,
  })
  .meta({ id: 'BrandKit' });

export const uploadSchema = z
  .object({ id: z.string(), ...linkFields, filename: z.string(), mime_type: z.string(), size_bytes: z.int() })
  .meta({ id: 'Upload' });

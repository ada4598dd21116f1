import { z } from 'zod';
import { optional } from '../../platform';
import { LARGEST_SIDE, LONGEST_TEXT, MOST_ATTACHMENTS, MOST_OBLONG, MOST_PAGES, SMALLEST_SIDE } from '../limits';
import type { Format } from './canvas';

const SLIDE = { width: 1920, height: 1080 };
const SIZES = new Map([
  ['social', { width: 1080, height: 1080 }],
  ['carousel', { width: 1080, height: 1350 }],
  ['pdf', { width: 816, height: 1056 }],
  ['ui', { width: 1440, height: 900 }],
]);

export const CATEGORIES = ['slides', ...SIZES.keys()];

export const resourceId = z.string().min(1).max(64);
const name = z.string().trim().min(1).max(200);
const side = z.number().int().min(SMALLEST_SIDE).max(LARGEST_SIDE);
const prompt = z.string().max(LONGEST_TEXT);
const isBlank = (text: string): boolean => !/[^\s\p{C}]/u.test(text);

const requestedFormat = z.object({
  category: optional(z.string().trim().toLowerCase().min(1).max(40)),
  width: optional(side),
  height: optional(side),
});

/** What the request leaves out comes from `current`, unless it names another category. */
export function resolveFormat(requested: z.output<typeof requestedFormat> = {}, current?: Format): Format {
  const category = requested.category ?? current?.category ?? 'slides';
  const usual = category === current?.category ? current : (SIZES.get(category) ?? SLIDE);
  return { category, width: requested.width ?? usual.width, height: requested.height ?? usual.height };
}

export function formatFault({ width, height }: Format): string | undefined {
  return Math.max(width / height, height / width) > MOST_OBLONG
    ? `One side may be at most ${MOST_OBLONG} times as long as the other; this is ${width}×${height}.`
    : undefined;
}

const attachment = z
  .object({
    url: optional(z.string().max(4096)),
    name: optional(name),
    file_id: optional(resourceId),
    role: optional(z.string().max(40)),
    label: optional(name),
  })
  .refine(({ url, file_id }) => (url === undefined) !== (file_id === undefined), 'Give either url or file_id.');

export const designInput = z.object({
  prompt: prompt.refine((text) => !isBlank(text), 'The prompt is empty.'),
  format: optional(requestedFormat),
  number_of_slides: optional(z.number().int().min(1).max(MOST_PAGES)),
  brand_kit_id: optional(resourceId),
  skip_brand_kit: optional(z.boolean()),
  attachments: optional(z.array(attachment).max(MOST_ATTACHMENTS)),
  model_tier: optional(z.enum(['lite', 'standard', 'pro'])),
  canvas_name: optional(name),
  conversation_id: optional(resourceId),
  canvas_id: optional(resourceId),
});

export const remixInput = z.object({
  canvas_id: resourceId,
  prompt: optional(prompt.transform((text) => (isBlank(text) ? undefined : text))),
  new_name: optional(name),
  brand_kit_id: optional(resourceId),
});

export const brandKitInput = z.object({
  url: z
    .string()
    .trim()
    .min(1)
    .max(2048)
    // A colon and a digit start a port, not the rest of a URL with a scheme.
    .transform((url) => (/^[a-z][a-z\d+.-]*:(?!\d)/i.test(url) ? url : `https://${url}`))
    .refine((url) => /^https?:/i.test(url) && URL.canParse(url), 'Give a domain, or an http or https URL.'),
});

export type DesignInput = z.output<typeof designInput>;
export type Attachment = z.output<typeof attachment>;
export type ModelTier = NonNullable<DesignInput['model_tier']>;

export const MOST_PAGES = 100;
export const MOST_ATTACHMENTS = 20;
export const LARGEST_UPLOAD = 32 * 1024 ** 2;
/** Of a web page, whether a site's or an attached one. */
export const LARGEST_PAGE = 5 * 1024 ** 2;
/** Of the prompt, and of the text of all attachments together. */
export const LONGEST_TEXT = 200_000;
/** Of one page of an exported image. */
export const MOST_PIXELS = 100_000_000;
/** How long the URL of an export, an upload or a logo works. */
export const URL_SECONDS = 7 * 24 * 3600;

export const SMALLEST_SIDE = 50;
/** At a pixel ratio of 4, the renderer's 32,767 pixels to a side. */
export const LARGEST_SIDE = 8000;
export const MOST_OBLONG = 20;

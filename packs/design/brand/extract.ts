import { InputError, isDataUri, readDataUri, type Fetched } from '../../platform';
import { LARGEST_PAGE } from '../limits';
import type { BrandFacts } from '../model/records';
import { decodeWebText } from '../tools/decode';
import { download, shown } from '../tools/download';
import { parsedInTime } from '../tools/in-time';
import { encodePicture, UnreadablePicture, type EncodedPicture } from '../tools/pictures';
import type { Workshop } from '../tools/workshop';
import { readPage, type LogoSource, type SitePage } from './page';
import { readStyles } from './styles';

type Tools = Pick<Workshop, 'http' | 'imaging'>;

export interface ExtractedBrand {
  facts: BrandFacts;
  pictures: EncodedPicture[];
  warnings: string[];
}
const LARGEST_PART = 2 * 1024 ** 2;
const PART_MS = 8000;
const MOST_SHEETS = 12;
/** Smaller than this, a picture is a favicon or a tracking pixel. */
const SMALLEST_LOGO = 32;
const IMPORT = /@import\s*(?:url\(\s*)?["']?([^"')\s;]{1,2000})/g;

/** A site's stylesheets and logos. The kit is worth having without any one of them, so each failure is only a warning. */
class Parts {
  readonly warnings: string[] = [];
  private sheetsLeft = MOST_SHEETS;

  constructor(
    private readonly tools: Tools,
    private readonly signal: AbortSignal,
  ) {}

  /** A sheet, after those that it imports. */
  async sheets(source: SitePage['sheets'][number], base: string): Promise<string[]> {
    const fetched = 'url' in source && this.sheetsLeft-- > 0 ? await this.fetch(source.url, 'text/css') : undefined;
    const css = fetched ? decodeWebText(fetched.body, fetched.contentType) : 'css' in source ? source.css : '';
    const from = fetched?.url ?? base;
    const imports = Array.from(css.matchAll(IMPORT), ([, url = '']) => url).filter((url) => URL.canParse(url, from));
    const imported = imports.slice(0, MOST_SHEETS).map((url) => this.sheets({ url: new URL(url, from).href }, from));
    return [...(await Promise.all(imported)).flat(), css];
  }

  /** The first of the candidates that is a usable picture. */
  async logo(candidates: LogoSource[]): Promise<(EncodedPicture & Pick<LogoSource, 'group' | 'name'>) | undefined> {
    for (const { group, name, ...source } of candidates) {
      const bytes = 'svg' in source ? Buffer.from(source.svg) : await this.bytes(source.url);
      try {
        const encoded = bytes && (await this.tools.imaging(() => encodePicture(bytes, 'logo')));
        if (encoded && Math.max(encoded.picture.width, encoded.picture.height) >= SMALLEST_LOGO)
          return { ...encoded, group, name };
      } catch (error) {
        if (!(error instanceof UnreadablePicture)) throw error;
      }
    }
    return undefined;
  }

  private async bytes(url: string): Promise<Buffer | undefined> {
    if (!isDataUri(url)) return (await this.fetch(url, 'image/*'))?.body;
    try {
      return readDataUri(url).bytes;
    } catch {
      // The next candidate may do.
      return undefined;
    }
  }

  private async fetch(url: string, accept: string): Promise<Fetched | undefined> {
    const { signal } = this;
    return download(this.tools.http, url, { maxBytes: LARGEST_PART, timeoutMs: PART_MS, accept, signal }).catch(
      (error: Error) => {
        signal.throwIfAborted();
        this.warnings.push(error.message);
        return undefined;
      },
    );
  }
}

export async function extractBrand(tools: Tools, address: string, signal: AbortSignal): Promise<ExtractedBrand> {
  const { http } = tools;
  const { url, body, contentType } = await download(http, address, {
    maxBytes: LARGEST_PAGE,
    accept: 'text/html',
    signal,
  });
  const html = decodeWebText(body, contentType);
  if (contentType === '' ? !/<(!doctype html|html|body)\b/i.test(html) : !/html/i.test(contentType)) {
    throw new InputError(
      `${shown(url)} is not an HTML page: its type is ${contentType.slice(0, 100) || 'not given'}.`,
      'NOT_HTML',
    );
  }
  const page = parsedInTime('The page', () => readPage({ html, url }));
  const parts = new Parts(tools, signal);
  const [sheets, found] = await Promise.all([
    Promise.all(page.sheets.map((sheet) => parts.sheets(sheet, url))),
    Promise.all(['Logo', 'Icon'].map((group) => parts.logo(page.logos.filter((logo) => logo.group === group)))),
  ]);
  const styles = parsedInTime('The site’s CSS', () =>
    readStyles({ sheets: sheets.flat(), usage: page.usage, themeColor: page.themeColor }),
  );
  const logos = found.filter((logo) => logo !== undefined);
  const lacking = Object.entries({ colours: styles.colors, fonts: styles.fonts, logo: logos }).filter(
    ([, all]) => all.length === 0,
  );
  return {
    facts: {
      companyName: page.name,
      companyUrl: url,
      description: page.description,
      tagline: page.tagline,
      ...styles,
      logos: logos.map(({ group, name, picture }) => ({ group, name, picture })),
    },
    pictures: logos,
    warnings: [...parts.warnings, ...lacking.map(([what]) => `The page and its stylesheets name no ${what}.`)],
  };
}

import { load, type CheerioAPI } from 'cheerio';
import { CONSENT, removeConsent } from './consent';

/** A picture that may be the logo: the address of one, or an SVG that stands in the page itself. */
export type LogoSource = { group: 'Logo' | 'Icon'; name: string } & ({ url: string } | { svg: string });

/** What a site's HTML says about its brand. */
export interface SitePage {
  name: string;
  description: string | null;
  tagline: string | null;
  themeColor?: string;
  /** In the order of the cascade. */
  sheets: ({ url: string } | { css: string })[];
  /** The likeliest first. */
  logos: LogoSource[];
  /** How many elements have each tag, `.class` and `#id`. */
  usage: Map<string, number>;
}

const tidy = (text: string | undefined, longest: number): string | undefined =>
  text
    ?.replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .slice(0, longest)
    .replace(/\p{Cs}/gu, '') || undefined;

/** What the page's JSON-LD says of the organisation. */
function organisation($: CheerioAPI): { name?: string; logo?: string } {
  const found: { name?: string; logo?: string } = {};
  for (const script of $('script[type="application/ld+json"]')) {
    try {
      JSON.parse($(script).text(), (_, node) => {
        if (/Organization|Corporation|Business/.test(String(node?.['@type']))) {
          const logo = node.logo?.url ?? node.logo;
          if (typeof node.name === 'string') found.name ??= node.name;
          if (typeof logo === 'string') found.logo ??= logo;
        }
        return node;
      });
    } catch {
      // Broken structured data is common, and the rest of the page still tells enough.
    }
  }
  return found;
}

function logosOf($: CheerioAPI, resolve: (address?: string) => string | undefined, declared?: string): LogoSource[] {
  const scored = $('img, svg:not(svg svg)')
    .toArray()
    .slice(0, 300)
    .flatMap((node) => {
      const element = $(node);
      const around = element.parents().slice(0, 3).toArray();
      const labels = [node, ...around].flatMap(({ attribs }) => [attribs.class, attribs.id, attribs['aria-label']]);
      const own = `${node.attribs.alt} ${node.attribs.src?.slice(0, 300)} ${labels.join(' ')}`;
      const inHeader = element.closest('header, nav, [role=banner]').length > 0;
      const linksHome = /^(\/|\.\/|\/?index\.html?|https?:\/\/[^/]+\/?)$/.test(element.closest('a').attr('href') ?? '');
      // A wall of customers' logos says "logo" too.
      const isOthers = /customer|client|partner|sponsor|logos/i.test(labels.join(' '));
      const score =
        (/logo|brand|wordmark/i.test(own) ? 3 : 0) + (linksHome ? 3 : 0) + (inHeader ? 2 : 0) - (isOthers ? 4 : 0);
      if (score < (inHeader && node.name === 'img' ? 2 : 3)) return [];
      const name = tidy(node.attribs.alt ?? node.attribs['aria-label'], 100) ?? 'Logo';
      const url = resolve(node.attribs['data-src'] ?? node.attribs.src);
      const source =
        node.name === 'svg'
          ? {
              svg: $.xml(
                element.attr('xmlns', 'http://www.w3.org/2000/svg').attr('xmlns:xlink', 'http://www.w3.org/1999/xlink'),
              ),
            }
          : url && { url };
      return source ? [{ score, logo: { group: 'Logo' as const, name, ...source } }] : [];
    });
  const icons = $('link[rel~="apple-touch-icon" i], link[rel~="icon" i]')
    .toArray()
    .map(({ attribs: { href, sizes, rel } }) => ({
      url: resolve(href),
      size: /\.svg\b/.test(href ?? '') ? 1000 : parseInt(sizes ?? '') || (/apple/.test(rel ?? '') ? 180 : 16),
    }))
    .sort((a, b) => b.size - a.size);
  const structured = resolve(declared);
  return [
    ...scored
      .sort((a, b) => b.score - a.score)
      .slice(0, 3)
      .map(({ logo }) => logo),
    ...(structured ? [{ group: 'Logo' as const, name: 'Logo', url: structured }] : []),
    ...icons.slice(0, 3).flatMap(({ url }) => (url ? [{ group: 'Icon' as const, name: 'Icon', url }] : [])),
  ];
}

function usageOf($: CheerioAPI): Map<string, number> {
  const usage = new Map<string, number>();
  for (const { name, attribs } of $('html, html *')) {
    const classes = (attribs.class ?? '').split(/\s+/).map((one) => `.${one}`);
    for (const key of [name, `#${attribs.id ?? ''}`, ...classes]) usage.set(key, (usage.get(key) ?? 0) + 1);
  }
  return usage;
}

export function readPage({ html, url }: { html: string; url: string }): SitePage {
  const $ = load(html);
  removeConsent($);
  const baseHref = $('base[href]').attr('href') ?? '';
  const base = URL.canParse(baseHref, url) ? new URL(baseHref, url).href : url;
  const resolve = (address?: string): string | undefined =>
    address && URL.canParse(address, base) ? new URL(address, base).href : undefined;
  const meta = (name: string, longest: number): string | undefined =>
    tidy($(`meta[name="${name}" i], meta[property="${name}" i]`).not('[media*="dark"]').attr('content'), longest);

  const declared = organisation($);
  const host = new URL(url).hostname.replace(/^www\./, '');
  const titleParts = (tidy($('title').not('svg title').first().text(), 300) ?? '')
    .split(/ [|–—·•-] |: /)
    .filter((part) => part !== '' && !/^(home|homepage|welcome)$/i.test(part));
  const inHost = titleParts.find((part) => host.replaceAll('-', '').includes(part.toLowerCase().replace(/[\s-]/g, '')));
  const name =
    meta('og:site_name', 100) ??
    tidy(declared.name, 100) ??
    meta('application-name', 100) ??
    tidy(inHost ?? titleParts[0], 100) ??
    host;
  $('h1 br').replaceWith(' ');
  const lines = [tidy($('h1').first().text(), 200), ...titleParts];

  const sheets = $('link[rel~="stylesheet" i], style')
    .not('[media="print"], [rel~="alternate"], svg style')
    .toArray()
    .flatMap((node): SitePage['sheets'] => {
      const address = resolve(node.attribs.href);
      if (CONSENT.test(`${node.attribs.id} ${address?.replace(new URL(url).origin, '')}`)) return [];
      return node.name === 'style' ? [{ css: $(node).text() }] : address ? [{ url: address }] : [];
    });
  const inline = $('[style]')
    .toArray()
    .slice(0, 500)
    .map(
      ({ name: tag, attribs }) => `${/^(html|body|header|button|h1)$/.test(tag) ? tag : '[style]'}{${attribs.style}}`,
    );

  return {
    name,
    description: meta('description', 1000) ?? meta('og:description', 1000) ?? null,
    tagline: lines.find((line) => line && line !== name) ?? null,
    themeColor: meta('theme-color', 100),
    sheets: [...sheets, { css: inline.join('\n') }],
    usage: usageOf($),
    logos: logosOf($, resolve, declared.logo),
  };
}

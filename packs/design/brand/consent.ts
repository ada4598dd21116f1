import type { CheerioAPI } from 'cheerio';

/** In the name of a class, an id, a variable or a file. "Cookie" alone is not enough, since bakeries have sites too. */
export const CONSENT =
  /consent|gdpr|ccpa|cookies?[-_]*(?:banner|bar|notice|notif|law|pop|modal|dialog|wall|warn|alert|message|msg|polic|pref|setting|accept|btn|button|bot|yes|first|script|hub|hinweis|info|control)|onetrust|optanon|cybot|didomi|usercentrics|truste(?!d)|trustarc|osano|iubenda|termly|klaro|axeptio|borlabs|complianz|tarteaucitron|sp_message|(?<![a-z\d])(?:cmplz|cky|qc-cmp|cmpbox|(?<=^--)(?:cookie|cc-)|ot-sdk|uc-banner|cc-+(?:window|banner|btn|main|revoke))/i;
const ON_COOKIES = /cookie|куки|クッキー|쿠키|çerez|eväste|ciasteczk/i;
const AGREES =
  /accept|agree|allow|reject|declin|got it|\bok(ay)?\b|understand|akzept|zustimm|ablehn|verstanden|acept|accett|aceit|akkoord|akcept|godkänn|hyväksy|kabul|принять|соглас|同意|동의/i;
/** In characters. */
const LONGEST_BANNER = 2000;

/** Takes consent banners out of a page. One is known by its name, or by a button that agrees and words on cookies. */
export function removeConsent($: CheerioAPI): void {
  // A wrapper of the page's own content may have a class such as "has-cookie-banner".
  const own = new Set($('main, h1, nav').parents().addBack().not('dialog *, [role$=dialog] *, dialog, [role$=dialog]'));
  const others = $('body *').filter((_, node) => !own.has(node));
  others.filter((_, { name, attribs }) => CONSENT.test(`${name} ${attribs.id} ${attribs.class}`)).remove();
  const buttons = $('button, a, [role=button]').filter((_, node) => AGREES.test($(node).text().slice(0, 60)));
  for (const button of buttons.slice(0, 50)) {
    const around = [...$(button).parentsUntil('body, header, footer')].filter((node) => !own.has(node));
    const banner = around.find((node) => ON_COOKIES.test($(node).text()));
    const { length } = $(banner).text().trim();
    if (banner && length < LONGEST_BANNER) $(around.filter((node) => $(node).text().trim().length <= length)).remove();
  }
}

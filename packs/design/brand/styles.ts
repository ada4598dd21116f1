import { converter, differenceEuclidean, formatHex, parse } from 'culori';
import { isShipped } from '../layout/families';
import type { BrandFacts } from '../model/records';
import { appliedRules, type Applied } from './rules';

const MOST_COLORS = 5;
/** In OKLCH, below which a colour reads as a grey. */
const LEAST_CHROMA = 0.035;
/** In OKLab, below which two colours are shades of one. */
const SAME_COLOR = 0.07;
const ROLES = ['primary', 'secondary', 'accent'] as const;
const WHOLE_PAGE = /^(html|body|:root)([.#][\w-]+)*$/i;
const GENERIC =
  /^(serif|sans-serif|monospace|cursive|fantasy|system-ui|ui-.*|-apple-system|blinkmacsystemfont|inherit|initial|unset|revert|.*emoji.*|.*icons?|.*awesome.*)$/i;

const oklch = converter('oklch');
const distance = differenceEuclidean('oklab');

function colorsIn(value: string): string[] {
  // Tailwind's themes keep a colour's three numbers in a variable, without the function around them.
  const whole = /^[\d.]+ [\d.]+% [\d.]+%$/.test(value) ? `hsl(${value})` : value.replace(/url\([^)]*\)/gi, '');
  return (
    whole
      .toLowerCase()
      .match(/#[\da-f]{3,8}\b|\b(?:rgba?|hsla?|hwb|(?:ok)?l(?:ab|ch))\([^()]*\)|(?<![\w-])[a-z]{3,20}(?![\w(-])/g) ?? []
  ).flatMap((word) => {
    // Without its sign, a word such as "fade" would pass for a hexadecimal colour.
    const color = /^[a-f]+$/.test(word) ? undefined : parse(word);
    return color && (color.alpha ?? 1) >= 0.8 ? [formatHex(color)] : [];
  });
}

function weightOf({ selector, property, matches }: Applied): number {
  if (property.startsWith('--')) return /brand|primary|accent|secondary/i.test(property) ? 3 : 0.05;
  const kind = property.startsWith('background')
    ? 2
    : /^(color|fill)$/.test(property)
      ? 1
      : /^(border|stroke)/.test(property)
        ? 0.4
        : 0;
  const place = /btn|button|cta|primary|brand|hero|header|nav|logo/i.test(selector)
    ? 3
    : /\b(a|h1|h2)$/.test(selector)
      ? 2
      : 1;
  return kind * place * (1 + Math.log2(matches));
}

function rankColors(rules: Applied[], themeColor: string | undefined): BrandFacts['colors'] {
  const last = (wanted: (rule: Applied) => boolean): string | undefined =>
    rules
      .filter(wanted)
      .flatMap(({ value }) => colorsIn(value).slice(0, 1))
      .at(-1);
  const background = last(
    ({ selector, property }) => WHOLE_PAGE.test(selector) && /^background(-color)?$/.test(property),
  );
  const text = last(({ selector, property }) => WHOLE_PAGE.test(selector) && property === 'color');
  const named = (role: string): string | undefined =>
    last(
      ({ property }) =>
        new RegExp(`^--([a-z]+-)?(colou?r-)?(brand-)?(${role})(-?colou?r|-500|-default)?$`, 'i').test(property) &&
        !/text|font|border|^--on-/.test(property),
    );

  const scores = new Map<string, number>();
  const count = (color: string, weight: number): unknown => scores.set(color, (scores.get(color) ?? 0) + weight);
  for (const rule of rules)
    if (weightOf(rule) > 0) for (const color of colorsIn(rule.value)) count(color, weightOf(rule));
  for (const color of colorsIn(themeColor ?? '')) count(color, 25);
  const isVivid = (color: string): boolean => {
    const { l = 0, c = 0 } = oklch(color) ?? {};
    return c >= LEAST_CHROMA && l < 0.93;
  };
  const ranked = [...scores]
    .filter(([, score]) => score >= 0.4)
    .sort(([, a], [, b]) => b - a)
    .map(([color]) => color);
  const vivid = ranked.filter((color) => isVivid(color) && color !== background && color !== text);

  // A name that the site itself gives a colour outranks any count.
  const roles = new Map(ROLES.map((role) => [role, named(role === 'primary' ? 'primary|brand' : role)]));
  const taken = (): string[] => [...roles.values()].filter((color) => color !== undefined);
  const isNew = (color: string, others: string[]): boolean =>
    others.every((other) => distance(color, other) > SAME_COLOR);
  for (const role of ROLES) roles.set(role, roles.get(role) ?? vivid.find((color) => isNew(color, taken())));
  const fallback = roles.get('accent') ?? ranked.find((color) => (oklch(color)?.l ?? 1) < 0.5);
  roles.set('primary', roles.get('primary') ?? fallback);

  const colors: BrandFacts['colors'] = [];
  const shown = (): string[] => colors.map(({ color }) => color);
  for (const [label, color] of roles) if (color && !shown().includes(color)) colors.push({ color, label });
  for (const color of vivid)
    if (colors.length < MOST_COLORS && isNew(color, shown())) colors.push({ color, label: 'other' });
  if (background) colors.push({ color: background, label: 'background' });
  if (text) colors.push({ color: text, label: 'text' });
  return colors;
}

/** The first family that a declaration names. A name goes into documents, so it is held to letters, digits and spaces. */
function familyIn({ property, value }: Applied): string | undefined {
  const list = property === 'font' ? /[\d.](?:px|r?em|pt|%)(?:\s*\/\s*\S+)?\s+(.+)$/.exec(value)?.[1] : value;
  if (property !== 'font' && property !== 'font-family') return undefined;
  // Next.js renames "Open Sans" to "__Open_Sans_1a2b3c".
  const first = list
    ?.split(',')[0]
    ?.replace(/["']/g, '')
    .trim()
    .replace(/^__(.+)_[\da-f]{6}$/, '$1');
  const family = first?.replaceAll('_', ' ').replace(/ (variable|var)$/i, '');
  return family && /^[\p{L}\d][\p{L}\d .-]{0,59}$/u.test(family) && !GENERIC.test(family) ? family : undefined;
}

function rankFonts(rules: Applied[]): BrandFacts['fonts'] {
  const named = rules.flatMap((rule) => {
    const family = familyIn(rule);
    return family && !/\b(code|pre|kbd|samp)\b/.test(rule.selector) ? [{ ...rule, family }] : [];
  });
  const isHeading = ({ selector }: Applied): boolean => /(^|\s)h[12]$/i.test(selector);
  const heading =
    named.findLast(isHeading) ?? named.findLast(({ selector }) => /title|heading|display|\bh\d/i.test(selector));
  const body =
    named.findLast(({ selector }) => WHOLE_PAGE.test(selector)) ?? named.toSorted((a, b) => b.matches - a.matches)[0];
  const weight = (wanted: (rule: Applied) => boolean, usual: number): number =>
    Number(
      rules.findLast((rule) => wanted(rule) && rule.property === 'font-weight' && /^[1-9]00$/.test(rule.value))
        ?.value ?? usual,
    );
  return [
    { family: (heading ?? body)?.family, label: 'heading', weight: weight(isHeading, 700) },
    { family: body?.family, label: 'body', weight: weight(({ selector }) => WHOLE_PAGE.test(selector), 400) },
  ].flatMap(({ family, ...font }) => (family ? [{ family, ...font, supported: isShipped(family) }] : []));
}

export interface SiteStyles {
  sheets: string[];
  usage: ReadonlyMap<string, number>;
  themeColor?: string;
}

export function readStyles({ sheets, usage, themeColor }: SiteStyles): Pick<BrandFacts, 'colors' | 'fonts'> {
  const rules = appliedRules(sheets, usage);
  return { colors: rankColors(rules, themeColor), fonts: rankFonts(rules) };
}

import { LONGEST_SUBTITLE, LONGEST_TITLE } from '../model/plan';
import { capitalized, unquoted } from './wording';

/** A page by its number, from 1 or -1 for the last, or by its title. */
export type Target = number | string;

/** A change that needs no model. */
export type Step =
  | { type: 'restyle'; brand: boolean }
  | { type: 'add'; content: string; title?: string; after?: Target; before?: Target }
  | { type: 'append'; target: Target; content: string }
  | { type: 'replace'; target?: Target; content: string }
  | { type: 'remove'; target: Target }
  | { type: 'retitle'; target: Target; field: 'title' | 'subtitle'; text: string }
  | { type: 'substitute'; from: string; to: string }
  | { type: 'clear'; field: 'hint' | 'subtitle'; target?: Target };

/** Its steps name pages as they were before the first. */
export type Edit = Step[];

const PAGE = '(?:slide|page|section)';
const REMOVE = '(?:remove|delete|drop|get rid of)';
const QUOTED = `(?:"[^"\\n]+"|“[^”\\n]+”|'[^'\\n]+')`;
const TARGET = `(?<target>${PAGE} \\d{1,3}|(?:the )?${PAGE} ${QUOTED}|the [^:\\n]{1,200}? ${PAGE}|the cover)`;
/** Content follows a colon or starts on a new line. Anything else describes content, which takes a model to write. */
const CONTENT = '(?: ?(?:this|these|the following)(?: \\w+)?)? ?(?::|\\n|(?=["“]))(?<content>[^]*)';
const BRAND =
  /^(?:re-?brand(?: (?:it|this))?|(?:apply|use|switch to|(?:restyle|update|redo) (?:it |this )?(?:with|in|to)) (?:(?:the|our|my|this|new|default) )*brand(?:ing| kit| colou?rs(?: and fonts)?)?(?: to (?:it|this|the)(?: \w+)?)?)\.?$/i;
const RESIZE = /^(?:resize|reformat)\b[^.\n]{0,60}\.?$/i;
const PAGES_TO_REMOVE = new RegExp(
  String.raw`^${REMOVE} ${PAGE}s? \d{1,3}(?:(?:,? and |, ?| ?[–-] ?| to | through )\d{1,3}){1,99}\.?$`,
  'i',
);
/** Where another instruction may begin. */
const JOINT = /(?:[,;.]? (?:and|then|also|plus|&) |[,;.] |[,;.]?\n+)(?:(?:and|then|also|please|finally),? )*/gi;
const MOST_STEPS = 30;
const LONGEST_COMPOUND = 10_000;
/** Words without quotation marks that end in a wish about the canvas, as in "Q4 and make it blue", and so are no title. */
const ENDS_IN_A_WISH =
  /^(?!["“']).*(?:\b(?:[Ss]lide|[Pp]age|Folie|diapositiv[ae]) \d|(?:[,;.]| and| but| then) .*\b(?:it|them|the (?:rest|text|background|deck)|(?:sub)?title|(?:slide|hint|font|colou?r|logo|image|picture|theme)s?|translate|shorten)\b)/;
/** Content may well say "and remove the pricing page", so only an edit that is plainly of the canvas ends it. */
const ENDS_CONTENT = /^[^:\n]*\b((slide|page) \d|the (last slide|hints|(sub)?title (of|to))|a slide|brand kit)/i;
const ENDS_IN_AN_EDIT = /^.{0,400} (and|then) (move|swap|make|hide|duplicate|rewrite|shorten) (slide|page) \d/;

function targetOf(words = ''): Target {
  const number = new RegExp(`^${PAGE} (\\d+)$`, 'i').exec(words)?.[1];
  const name = unquoted(words.replace(new RegExp(`^(?:the )?(?:${PAGE} )?| ${PAGE}$`, 'gi'), ''));
  if (number !== undefined) return Number(number);
  return /^(first|title|cover)$/i.test(name) ? 1 : /^(last|final)$/i.test(name) ? -1 : name;
}

type Groups = Partial<Record<string, string>>;
const contentOf = ({ content = '' }: Groups): string => unquoted(content);

const RULES: [string, (groups: Groups) => Step | undefined][] = [
  [
    `(?:replace|change) (?<from>${QUOTED}|\\[[^\\]\\n]+\\]) (?:with|to|by) (?<to>${QUOTED}|""|(?<=\\] \\w+ )[^"\\n]+?)(?: everywhere| throughout)?\\.?`,
    ({ from = '', to = '' }) => ({ type: 'substitute', from: unquoted(from), to: unquoted(to) }),
  ],
  [
    `(?:change|set|update|replace|rename) the (?<field>title|subtitle|headline|heading)(?: (?:of|on) ${TARGET})? (?:to|with):? (?<text>[^\\n]+)`,
    ({ field = '', target, text = '' }) =>
      /^(be|sound|something|a (more|less|better|shorter))\b/i.test(text) ||
      ENDS_IN_A_WISH.test(text.slice(0, 2 * LONGEST_SUBTITLE))
        ? undefined
        : {
            type: 'retitle',
            target: target ? targetOf(target) : 1,
            field: /^sub/i.test(field) ? 'subtitle' : 'title',
            text: unquoted(text.replace(/\.$/, '')),
          },
  ],
  [
    `${REMOVE} (?:all (?:of )?)?(?:the |every )?(?<field>hint|subtitle)s?(?: box(?:es)?)?(?: (?:from|on|of|in) (?:(?:all|every) ${PAGE}s?|${TARGET}))?\\.?`,
    ({ field = '', target }) =>
      /^h/i.test(field)
        ? { type: 'clear', field: 'hint', target: target && targetOf(target) }
        : { type: 'clear', field: 'subtitle', target: target ? targetOf(target) : 1 },
  ],
  [`${REMOVE} ${TARGET}\\.?`, ({ target }) => ({ type: 'remove', target: targetOf(target) })],
  [
    `replace (?:everything|it all|(?:all )?(?:the )?(?:content|text))(?: with)?${CONTENT}`,
    (groups) => ({ type: 'replace', content: contentOf(groups) }),
  ],
  [
    `(?:replace|change|update) ${TARGET}(?: with| to)?${CONTENT}`,
    (groups) => ({ type: 'replace', target: targetOf(groups.target), content: contentOf(groups) }),
  ],
  [
    `(?:add|append)(?: (?:an?|this|these)(?: (?:bullet|point|line|paragraph|bullet point)s?)?)? to ${TARGET}${CONTENT}`,
    (groups) => ({ type: 'append', target: targetOf(groups.target), content: contentOf(groups) }),
  ],
  [
    `(?:add|append|insert)(?: (?:an?|one|another|one more|this|these|the following)\\b)?(?: new)?(?: (?<kind>[\\p{L}&-]+(?: [\\p{L}&-]+)?))??(?: (?<noun>${PAGE})s?)` +
      `(?: at the end)?(?: (?:about|on|for|titled|called|named) (?<title>${QUOTED}|[^:\\n]{1,${LONGEST_TITLE}}?))?` +
      `(?: at the end| (?<side>after|before) ${TARGET})?(?:\\.|(?: with| saying| that says)?${CONTENT})?`,
    (groups) => {
      const named = groups.title ?? groups.kind?.replace(/^(final|last|closing|more)$/i, '');
      if (named && ENDS_IN_A_WISH.test(named)) return undefined;
      const title = named ? capitalized(unquoted(named)).slice(0, LONGEST_TITLE) : undefined;
      const place = groups.side ? { [groups.side.toLowerCase()]: targetOf(groups.target) } : {};
      return { type: 'add', title, content: contentOf(groups), ...place };
    },
  ],
  [`(?:add|append)${CONTENT}`, (groups) => ({ type: 'add', content: contentOf(groups) })],
  ['(?<content>#{1,6} [^]+)', ({ content = '' }) => ({ type: 'add', content })],
];

const PATTERNS = RULES.map(([source, make]) => [new RegExp(`^(?:${source})$`, 'iu'), make] as const);

interface Given {
  attachments: boolean;
  format: boolean;
}

/** "Remove slides 2, 4 and 6-8" as an instruction for each page. */
function oneByOne(text: string): string[] {
  if (!PAGES_TO_REMOVE.test(text)) return [text];
  return Array.from(text.matchAll(/(\d+)(?: ?(?:[–-]|to|through) ?(\d+))?/gi)).flatMap(([, from = '', to = from]) =>
    Array.from({ length: Math.abs(+to - +from) + 1 }, (_, index) => `Remove page ${Math.min(+from, +to) + index}`),
  );
}

/** The prompt, cut wherever an edit of its own follows. Quotations are never cut. */
function instructionsOf(text: string, given: Given, left = MOST_STEPS): string[] {
  const masked = text.replace(/"[^"\n]*"|“[^”\n]*”/g, (quoted) => `"${'x'.repeat(quoted.length - 2)}"`);
  const joints = left > 0 && !text.startsWith('#') ? masked.slice(0, LONGEST_COMPOUND).matchAll(JOINT) : [];
  for (const { 0: joint, index } of joints) {
    const [head, start] = [text.slice(0, index), index + joint.length];
    const hasContent = /[:\n]/.test(masked.slice(0, index));
    // In "Change the title to A and the subtitle to B", the first verb serves both.
    const verb = !hasContent && /^(an? |the |slide |")/i.test(masked.slice(start)) ? head.replace(/ .*/, ' ') : '';
    const next = verb + masked.slice(start, start + LONGEST_TITLE);
    const isInLine = head.includes('\n') && !joint.includes('\n');
    if (next.startsWith('#') || isInLine || (hasContent && !ENDS_CONTENT.test(next))) continue;
    if ([next, ...next.split(JOINT, 1)].some((one) => oneByOne(one).every((part) => readStep(part, given))))
      return [head, ...instructionsOf(verb + text.slice(start), given, left - 1)];
  }
  return [text];
}

/** The edit that a prompt spells out. Undefined if any part of the prompt takes a model to understand. */
export function readEdit(prompt: string, given: Given): Edit | undefined {
  const text = prompt
    .replace(/\r\n?/g, '\n')
    .trim()
    .replace(/^(?:(?:please|now|also|first),? )+|(?<=^[^:\n]{1,400}), please\.?$/gi, '');
  const steps = instructionsOf(text, given)
    .flatMap(oneByOne)
    .map((instruction) => readStep(instruction, given));
  return steps.every((step) => step !== undefined) ? steps : undefined;
}

function readStep(text: string, given: Given): Step | undefined {
  if (BRAND.test(text)) return { type: 'restyle', brand: true };
  if (given.format && RESIZE.test(text)) return { type: 'restyle', brand: false };
  if (given.attachments && /^(?:add|append|insert) (?:this|these|the attach\w+)(?: \w+)?\.?$/i.test(text)) {
    return { type: 'add', content: '' };
  }
  for (const [pattern, make] of PATTERNS) {
    const groups = pattern.exec(text)?.groups;
    const edit = groups && make(groups);
    const isEmpty = edit && 'content' in edit && edit.content === '' && !('title' in edit && edit.title);
    if (ENDS_IN_AN_EDIT.test(groups?.content ?? '')) return undefined;
    if (edit && (!isEmpty || given.attachments)) return edit;
  }
  return undefined;
}

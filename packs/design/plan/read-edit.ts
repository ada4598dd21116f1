import { LONGEST_TITLE } from '../model/plan';
import { capitalized, unquoted } from './wording';

/** A page by its number, from 1 or -1 for the last, or by its title. */
export type Target = number | string;

/** A change that needs no model. */
export type Edit =
  | { type: 'restyle'; brand: boolean }
  | { type: 'add'; content: string; title?: string; after?: Target; before?: Target }
  | { type: 'append'; target: Target; content: string }
  | { type: 'replace'; target?: Target; content: string }
  | { type: 'remove'; target: Target }
  | { type: 'retitle'; target: Target; field: 'title' | 'subtitle'; text: string }
  | { type: 'substitute'; from: string; to: string };

const PAGE = '(?:slide|page|section)';
const QUOTED = `(?:"[^"\\n]+"|“[^”\\n]+”|'[^'\\n]+')`;
const TARGET = `(?<target>${PAGE} \\d{1,3}|(?:the )?${PAGE} ${QUOTED}|the [^:\\n]{1,200}? ${PAGE})`;
/** Content follows a colon or starts on a new line. Anything else describes content, which takes a model to write. */
const CONTENT = '(?: ?(?:this|these|the following)(?: \\w+)?)? ?(?::|\\n|(?=["“]))(?<content>[^]*)';
const BRAND =
  /^(?:re-?brand(?: (?:it|this))?|(?:apply|use|switch to|(?:restyle|update|redo) (?:it |this )?(?:with|in|to)) (?:(?:the|our|my|this|new|default) )*brand(?:ing| kit| colou?rs(?: and fonts)?)?(?: to (?:it|this|the)(?: \w+)?)?)\.?$/i;
const RESIZE = /^(?:resize|reformat)\b[^.\n]{0,60}\.?$/i;

function targetOf(words = ''): Target {
  const number = new RegExp(`^${PAGE} (\\d+)$`, 'i').exec(words)?.[1];
  const name = unquoted(words.replace(new RegExp(`^(?:the )?(?:${PAGE} )?| ${PAGE}$`, 'gi'), ''));
  if (number !== undefined) return Number(number);
  return /^(first|title|cover)$/i.test(name) ? 1 : /^(last|final)$/i.test(name) ? -1 : name;
}

type Groups = Partial<Record<string, string>>;
const contentOf = ({ content = '' }: Groups): string => unquoted(content);

const RULES: [string, (groups: Groups) => Edit | undefined][] = [
  [
    `(?:replace|change) (?<from>${QUOTED}) (?:with|to|by) (?<to>${QUOTED}|"")(?: everywhere| throughout)?\\.?`,
    ({ from = '', to = '' }) => ({ type: 'substitute', from: unquoted(from), to: unquoted(to) }),
  ],
  [
    `(?:change|set|update|replace|rename) the (?<field>title|subtitle|headline|heading)(?: (?:of|on) ${TARGET})? (?:to|with):? (?<text>[^\\n]+)`,
    ({ field = '', target, text = '' }) =>
      /^(be|sound|something|a (more|less|better|shorter))\b/i.test(text)
        ? undefined
        : {
            type: 'retitle',
            target: target ? targetOf(target) : 1,
            field: /^sub/i.test(field) ? 'subtitle' : 'title',
            text: unquoted(text.replace(/\.$/, '')),
          },
  ],
  [`(?:remove|delete|drop) ${TARGET}\\.?`, ({ target }) => ({ type: 'remove', target: targetOf(target) })],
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
      const title = named ? capitalized(unquoted(named)).slice(0, LONGEST_TITLE) : undefined;
      const place = groups.side ? { [groups.side.toLowerCase()]: targetOf(groups.target) } : {};
      return { type: 'add', title, content: contentOf(groups), ...place };
    },
  ],
  [`(?:add|append)${CONTENT}`, (groups) => ({ type: 'add', content: contentOf(groups) })],
  ['(?<content>#{1,6} [^]+)', ({ content = '' }) => ({ type: 'add', content })],
];

const PATTERNS = RULES.map(([source, make]) => [new RegExp(`^(?:${source})$`, 'iu'), make] as const);

/** The edit that a prompt spells out. Undefined for a prompt that takes a model to understand. */
export function readEdit(prompt: string, given: { attachments: boolean; format: boolean }): Edit | undefined {
  const text = prompt
    .replace(/\r\n?/g, '\n')
    .trim()
    .replace(/^(?:(?:please|now|also),? )+/i, '');
  if (BRAND.test(text)) return { type: 'restyle', brand: true };
  if (given.format && RESIZE.test(text)) return { type: 'restyle', brand: false };
  if (given.attachments && /^(?:add|append|insert) (?:this|these|the attach\w+)(?: \w+)?\.?$/i.test(text)) {
    return { type: 'add', content: '' };
  }
  for (const [pattern, make] of PATTERNS) {
    const groups = pattern.exec(text)?.groups;
    const edit = groups && make(groups);
    const isEmpty = edit && 'content' in edit && edit.content === '' && !('title' in edit && edit.title);
    if (edit && (!isEmpty || given.attachments)) return edit;
  }
  return undefined;
}

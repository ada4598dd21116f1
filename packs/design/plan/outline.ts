import { unescape } from 'node:querystring';
import { pagesWanted } from '../model/canvas';
import { LONGEST_SUBTITLE, LONGEST_TITLE, type Item, type Plan, type PlanPage } from '../model/plan';
import { asksForDocument, mayBeRequest } from './foreign';
import { itemsOf, partsOf, type Part } from './markdown';
import { MOST_FACTS, openingOf, readRequest, type Request } from './request';
import { pagesOf, subtitleOf } from './sections';
import { starterPages, topicPage } from './starters';
import { capitalized, sentencesOf } from './wording';

/** What the attachments bring. */
export interface Material {
  texts: { name: string; markdown: string }[];
  /** The pictures, by the names that a plan may use. */
  pictures: { name: string; caption?: string }[];
}

export interface Brief extends Material {
  prompt: string;
  category: string;
  pageLimit?: number;
  /** The title, when the content has none. */
  name?: string;
}

export interface Planned {
  plan: Plan;
  warnings: string[];
}

const LONGEST_HEADLINE = 110;
const NOT_UNDERSTOOD =
  'The prompt was not understood as a request, so its words are laid out as they stand. Without a model, only English ' +
  'requests such as "Create a 5-slide deck about…" are. Ask in English, send the content itself in any language with a ' +
  '"## Heading" for each page, or have the operator set TASKYARD_LLM_URL and TASKYARD_LLM_MODEL.';

export function isRunning({ category, pageLimit }: Pick<Brief, 'category' | 'pageLimit'>): boolean {
  return category === 'pdf' || pagesWanted(category, pageLimit) === 1;
}

/** The parts of a text and of the attached texts. One that has no heading would run into the section before it. */
export function allParts(content: string, { texts, pictures }: Material): Part[] {
  const all = texts.reduce((parts, { name, markdown }) => {
    const own = partsOf(markdown);
    const needsHeading = own[0]?.type !== 'heading' && (parts.length > 0 || own[0]?.type === 'table');
    const text = capitalized(name.replace(/\.\w{1,8}$/, '').replaceAll('_', ' ')).slice(0, LONGEST_TITLE);
    const heading: Part[] = needsHeading ? [{ type: 'heading', depth: 2, text }] : [];
    return [...parts, ...heading, ...own];
  }, partsOf(content));
  // Markdown names a picture by its path, and an attachment has only its file's name.
  const attachedAs = (source: string): string | undefined =>
    pictures.find(({ name }) => name === unescape(source.split('/').at(-1) ?? ''))?.name;
  return all.map((part) =>
    part.type === 'image' ? { ...part, source: attachedAs(part.source) ?? part.source } : part,
  );
}

/** A page for each attached picture that the pages do not show. */
export function picturePages(pages: PlanPage[], { pictures }: Material): PlanPage[] {
  return pictures
    .filter(({ name }) => !pages.some((page) => page.layout === 'image' && page.image === name))
    .map(({ name, caption }) => ({ layout: 'image', title: '', items: [], image: name, caption }));
}

/** "Lumen, a lamp that follows the sun" is a title and a subtitle. */
function fromSubject({ subject, sort }: Request): { title?: string; subtitle?: string } {
  if (!subject) return {};
  const [, name, rest] = /^(.{1,80}?)(?:, (?=an?\b|the\b|our\b)| [–—-] )(.+)$/.exec(subject) ?? [];
  if (name && rest && rest.length <= LONGEST_SUBTITLE) return { title: name, subtitle: capitalized(rest) };
  return subject.length <= LONGEST_TITLE
    ? { title: subject }
    : { title: sort, subtitle: subject.slice(0, LONGEST_SUBTITLE) };
}

/** Takes the content's own title off the front of its parts, if it has one. */
function takeTitle(parts: Part[], hasSubject: boolean): string | undefined {
  const [first] = parts;
  if (first?.type === 'heading') {
    const peers = parts.filter((part) => part.type === 'heading' && part.depth <= first.depth);
    const end = parts.findIndex((part, index) => index > 0 && part.type === 'heading');
    const lead = parts.slice(1, end < 0 ? undefined : end).filter((part) => part.type !== 'break');
    const opens = lead.length === 0 || subtitleOf(lead) !== undefined;
    const isTitle =
      first.depth === 1
        ? peers.length === 1 || opens
        : !hasSubject && (peers.length === 1 ? end > 0 : lead.length === 0);
    if (!isTitle || first.text === '') return undefined;
    parts.shift();
    return first.text;
  }
  if (hasSubject || first?.type !== 'item' || first.item.kind !== 'paragraph') return undefined;
  const [line = ''] = first.item.text.split('\n', 1);
  const [sentence = ''] = sentencesOf(line);
  if (sentence.length > LONGEST_HEADLINE) return undefined;
  const rest = first.item.text.slice(sentence.length).trim();
  parts.splice(0, 1, ...(rest ? [{ ...first, item: { ...first.item, text: rest } }] : []));
  return sentence.replace(/\.$/, '');
}

const isProse = (part: Part): boolean => part.type === 'item' && part.item.kind === 'paragraph';
const pointOf = (text: string): Item => ({ kind: 'bullet', level: 0, text });

/** The statements of a text that is all paragraphs. */
function factsOf(parts: Part[]): string[] {
  return parts.every(isProse) ? itemsOf(parts).flatMap(({ text }) => text.split('\n').flatMap(sentencesOf)) : [];
}

/** The statements, shared out over `count` slides. The first of a slide is its title, if it is short enough. */
function sharedOut(facts: string[], count: number): PlanPage[] {
  return Array.from({ length: count }, (_, index) => {
    const own = facts.slice(Math.ceil((index * facts.length) / count), Math.ceil(((index + 1) * facts.length) / count));
    const [first = '', ...others] = own;
    if (first.length > LONGEST_HEADLINE) return { layout: 'bullets', title: '', items: own.map(pointOf) };
    const title = first.replace(/\.$/, '');
    return others.length > 0 ? { layout: 'bullets', title, items: others.map(pointOf) } : { layout: 'section', title };
  });
}

/** Whether a starter's pages make up for content that is too short. */
function wantsBlanks({ isBrief, pageCount, atMost }: Request, brief: Brief, parts: Part[]): boolean {
  const limit = pagesWanted(brief.category, brief.pageLimit);
  if (limit === undefined) return isBrief === true && brief.texts.length === 0;
  // An author's own outline is lengthened only to a count that the prompt itself asks for.
  const isOutlined = parts.some(({ type }) => type === 'heading') && (pageCount === undefined || atMost);
  return limit > 1 && !isOutlined && (isBrief === true || !isRunning(brief));
}

/** Lays out what the prompt and the attachments say, in their own words. */
export function outline(brief: Brief): Planned {
  const request = readRequest(brief.prompt);
  const parts = allParts(request.content, brief);
  const isBlank = parts.length === 0;
  const asked = fromSubject(request);
  const own = takeTitle(parts, asked.title !== undefined || request.isBrief === true);
  const title = own ?? asked.title ?? brief.name ?? request.sort?.slice(0, LONGEST_TITLE) ?? 'Overview';
  const running = isRunning(brief);
  const limit = pagesWanted(brief.category, brief.pageLimit);

  const opening = request.ask || /^\s*#/.test(brief.prompt) ? '' : openingOf(brief.prompt);
  const isForeign = asksForDocument(opening);
  const isMisread = isForeign || (!running && parts.length <= 1 && parts.every(isProse) && mayBeRequest(opening));
  const fills = isBlank || (!isForeign && wantsBlanks(request, brief, parts));

  const facts = running ? [] : factsOf(parts);
  const isShared = fills && limit !== undefined && limit > 2 && facts.length >= limit - 1 && parts.length < limit - 1;
  // Three or more statements that are all there is would make a crowded subtitle, and a deck of one slide.
  if (facts.length > 0 && (fills ? facts.length <= MOST_FACTS : subtitleOf(parts) && facts.length >= 3))
    parts.splice(0, Infinity, ...facts.map((text): Part => ({ type: 'item', item: pointOf(text) })));

  let subtitle = own === undefined ? asked.subtitle : undefined;
  const isLead = !isShared && (parts[1]?.type !== 'item' || own !== undefined);
  if (subtitle === undefined && isLead && (subtitle = subtitleOf(parts.slice(0, 1))) !== undefined) parts.shift();
  if (fills && !running && asked.title !== undefined && request.sort?.includes(' ')) {
    subtitle ??= request.sort.slice(0, LONGEST_SUBTITLE);
  }

  // A slide needs a title, even for what stands before the first heading.
  const written = (isShared ? sharedOut(facts, limit - 1) : pagesOf(parts, running)).map((page, index) =>
    !running && index === 0 && page.title === '' ? { ...page, title } : page,
  );
  const pictures = picturePages(written, brief);
  const covered = (topic: string): boolean =>
    written.some((page) => page.title.toLowerCase().includes(topic.toLowerCase()));
  // Topics that the text leaves out get a page only where the text is too short to have covered them under other words.
  const topics = written.length > 1 && !fills ? [] : request.topics.filter((topic) => !covered(topic)).map(topicPage);
  const given = [...written, ...topics, ...pictures];
  // A document has several sections to a page.
  const wanted = limit && Math.max(0, limit * (brief.category === 'pdf' ? 3 : 1) - 1 - given.length);
  const isListedInFull = topics.length > 0 && (limit === undefined || running);
  const blanks = fills && !isListedInFull ? starterPages(request.ask, wanted, given) : [];

  const isStarter = blanks.length > 0 || (isBlank && topics.length > 0);
  const needsWords = isStarter || (isBlank && asked.title === undefined);
  const hint = isStarter
    ? 'This is a starter outline. Replace what is in [brackets], and remove the hints.'
    : 'Put your message here: a headline, one line of detail and what to do next.';
  const brings = isBlank ? 'no content, so this is' : 'too little content for its pages, so the others are';
  const warnings = [
    ...(isMisread ? [NOT_UNDERSTOOD] : []),
    ...(needsWords ? [`The prompt brings ${brings} a starter outline with blanks and hints.`] : []),
    ...request.wishes.map((wish) => `Without a model, this wish is not followed: ${wish.slice(0, 200)}`),
  ];
  const cover: PlanPage = { layout: 'title', title, subtitle, hint: needsWords ? hint : undefined };
  return { plan: { title, pages: [cover, ...written, ...topics, ...blanks, ...pictures] }, warnings };
}

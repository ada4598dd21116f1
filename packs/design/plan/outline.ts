import { unescape } from 'node:querystring';
import { pagesWanted } from '../model/canvas';
import { LONGEST_SUBTITLE, LONGEST_TITLE, type Plan, type PlanPage } from '../model/plan';
import { partsOf, type Part } from './markdown';
import { readRequest, type Request } from './request';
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

/** Three or more statements that are all there is would make a crowded subtitle, and a deck of one slide. */
function spreadFacts(parts: Part[]): void {
  const facts = subtitleOf(parts)?.split('\n').flatMap(sentencesOf) ?? [];
  if (facts.length < 3) return;
  parts.splice(0, 1, ...facts.map((text): Part => ({ type: 'item', item: { kind: 'bullet', level: 0, text } })));
}

function starter(request: Request, brief: Brief, others: number): PlanPage[] {
  const limit = pagesWanted(brief.category, brief.pageLimit);
  if (request.topics.length > 0) return request.topics.map(topicPage);
  // A document has several sections to a page.
  const count = brief.category === 'pdf' ? limit && limit * 3 - 1 : limit && limit - 1 - others;
  return starterPages(request.ask, count === undefined ? undefined : Math.max(0, count));
}

/** Lays out what the prompt and the attachments say, in their own words. */
export function outline(brief: Brief): Planned {
  const request = readRequest(brief.prompt);
  const parts = allParts(request.content, brief);
  const isBlank = parts.length === 0;
  const asked = fromSubject(request);
  const own = takeTitle(parts, asked.title !== undefined);
  const title = own ?? asked.title ?? brief.name ?? request.sort?.slice(0, LONGEST_TITLE) ?? 'Overview';

  let subtitle = own === undefined ? asked.subtitle : undefined;
  const running = isRunning(brief);
  if (!running) spreadFacts(parts);
  const isLead = parts[1]?.type !== 'item' || own !== undefined;
  if (subtitle === undefined && isLead && (subtitle = subtitleOf(parts.slice(0, 1))) !== undefined) parts.shift();
  if (isBlank && !running && asked.title !== undefined && request.sort?.includes(' ')) {
    subtitle ??= request.sort.slice(0, LONGEST_SUBTITLE);
  }

  // A slide needs a title, even for what stands before the first heading.
  const written = pagesOf(parts, running).map((page, index) =>
    !running && index === 0 && page.title === '' ? { ...page, title } : page,
  );
  const pictures = picturePages(written, brief);
  const blanks = isBlank ? starter(request, brief, pictures.length) : [];
  const covered = (topic: string): boolean =>
    written.some((page) => page.title.toLowerCase().includes(topic.toLowerCase()));
  // Topics that the text leaves out get a page only where the text is too short to have covered them under other words.
  const topics = isBlank || written.length > 1 ? [] : request.topics.filter((topic) => !covered(topic)).map(topicPage);

  const needsWords = isBlank && (blanks.length > 0 || asked.title === undefined);
  const hint = needsWords
    ? blanks.length > 0
      ? 'This is a starter outline. Replace what is in [brackets], and remove the hints.'
      : 'Put your message here: a headline, one line of detail and what to do next.'
    : undefined;
  const warnings = [
    ...(needsWords ? ['The prompt brings no content, so this is a starter outline with blanks and hints.'] : []),
    ...request.wishes.map((wish) => `Without a model, this wish is not followed: ${wish.slice(0, 200)}`),
  ];
  const cover: PlanPage = { layout: 'title', title, subtitle, hint };
  return { plan: { title, pages: [cover, ...written, ...topics, ...blanks, ...pictures] }, warnings };
}

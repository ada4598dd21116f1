import { LONGEST_TITLE } from '../model/plan';
import { capitalized, sentencesOf, unquoted } from './wording';

/** A prompt, taken apart into what it asks for and what it says. */
export interface Request {
  /** The sentence that asks for a document; empty when the prompt is all content. */
  ask: string;
  /** Such as "Sales deck". */
  sort?: string;
  subject?: string;
  pageCount?: number;
  /** The count is a limit, as in "up to 10 slides". */
  atMost?: boolean;
  /** Sections that the author named without writing them. */
  topics: string[];
  /** Wishes about style, which only a model can follow. */
  wishes: string[];
  content: string;
  /** It asks for something of several pages, and brings no more than a few sentences in the same line. */
  isBrief?: boolean;
}

const DOCUMENT =
  '(?:slide ?deck|deck|presentation|slideshow|slides?|post|carousel|document|doc|pdf|report|proposal|one-pager|flyer|poster|banner|' +
  'brochure|page|graphic|design|pitch|overview|summary|memo|brief|plan|guide|update|review|newsletter|story|ad|card|mockup|handout)';
const VERB =
  "(?:create|make|design|build|generate|write|draft|prepare|produce|put together|give|turn|convert|lay out|(?:i|we(?=.{0,40}(?:deck|presentation|slides)))(?: need| want|['’]d like| would like)|(?:can|could) i (?:get|have))";
const POLITE = '(?:(?:please|hi|hello|(?:can|could|would) you|help me)[,!.]? )*';
/** "Design review moved to Friday" and "Make every report count" begin with a verb too, and are content. */
const THEN_AN_OBJECT = String.raw`(?:(?<=create|generate|prepare) |(?= (?:an?|me|us|the|some|this|these|my|our|slides|\d\S*|one\S*|(?:\S+ ){1,3}slides|\S+-slide)\b))`;
const ASKS = new RegExp(`^${POLITE}${VERB}${THEN_AN_OBJECT}.{0,80}?\\b${DOCUMENT}s?\\b`, 'i');
const ONLY_A_VERB = new RegExp(`^${POLITE}(?:create|make|design|generate) (?:me )?(?:an?|some\\w*) `, 'i');
const NAMES_A_DOCUMENT = new RegExp(`^(?:[\\p{L}\\d'’-]+ ){0,5}${DOCUMENT}(?:$| (?:about|on|for) )`, 'iu');
const OPENING = new RegExp(
  `^${POLITE}(?:${VERB} )?(?:(?:me|us) )?(?:.{0,40}? into )?(?:(?:an?|the|some|our|my) )?`,
  'i',
);
const BEFORE_SUBJECT =
  /(?:^| )(?:about|on|for|announcing|introducing|promoting|explaining|titled|called|named|saying|that says|with(?= \d)) /i;
const BEFORE_TOPICS =
  /(?:^|,? )(?:(?:please |it should )?(?:include|cover)|including|covering|with (?:slides|sections|pages)|with(?= [^,]+,.+ and ))(?: (?:slides|sections|pages))?(?: (?:on|for|about))?:? /i;
const SOURCE =
  /,? (?:from|using|with|based on|out of) (?:th(?:is|ese)|(?:the|my|our) (?:follow|attach|brand|notes|text|content|outline|file))\w*\b.*$|^th(?:is|ese|e following|e attached)(?: \w+)?$/i;
const WISH =
  /^(?:please )?(?:use|keep it|keep the|make (?:it|them|sure)|ensure|avoid|it should|(?:i want|i['’]d like)(?=.* slides)|the (?:tone|style|look|deck|presentation) should)\b/i;
const NUMBERS = (
  'one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen ' +
  'eighteen nineteen twenty'
).split(' ');
const OTHER_NUMBERS: Partial<Record<string, number>> = { single: 1, dozen: 12, thirty: 30, forty: 40, fifty: 50 };
const NUMBER = String.raw`\d{1,3}|(?:(?:twenty|thirty|forty)[- ])?(?:${[...NUMBERS, ...Object.keys(OTHER_NUMBERS)].join('|')})`;
/** Of a range, the greater number counts. */
const PAGE_COUNT = new RegExp(
  String.raw`[,(]? ?(?:\b(?:with|in|of|across|using) )?(?:\b(?:(?<most>up to|at most|no more than|max(?:imum)?\.?(?: of)?)|(?<under>under|(?:fewer|less) than)|exactly|about|around|roughly|at least|just|only) )?` +
    String.raw`(?:\ba (?=dozen|single))?(?:\b\d{1,3} ?[–-] ?|\b(?:${NUMBER}) (?:to|or) )?\b(?<number>${NUMBER})[-‑– ]?(?:slides?|pages?|cards?)\b(?: (?:long|total|in total|max))?\)?`,
  'i',
);
/** What is left of a sentence that only gives the count, such as "Please keep it to 5 slides." */
const AROUND_A_COUNT =
  /^(?:\W|\b(?:please|make|keep|limit|use|aim|i|we|want|need|it|this|the|deck|presentation|should|must|be|have|has|to|for|length)\b)*$/i;
/** Without a verb: "Sales deck for our bakery." or "5 slides on bees". */
const NAMES_A_DECK =
  /^(?!th|our )(?:an? )?(?:[\p{L}\d-]+ ){0,2}(?:deck|presentation|slides|carousel) (?:about|on|for) /iu;
const OF_SEVERAL_PAGES = /deck|presentation|slides|pitch|carousel|report|proposal|^$/i;
/** As many as one slide lists. */
export const MOST_FACTS = 6;
const LONGEST_ASK = 600;

function topicsOf(list: string): string[] {
  const topics = list.replace(/[.!]$/, '').split(/[,;] (?:and )?| and /);
  return topics
    .map((topic) => capitalized(topic.trim()).slice(0, LONGEST_TITLE))
    .filter((topic) => !/^((an?|the) )?(title|cover)( slide| page)?$|^$/i.test(topic));
}

/** Where the first sentence ends: at a colon, a full stop or the line's end, but not inside quotation marks. */
export function openingOf(prompt: string): string {
  const [line = ''] = prompt.trim().split(/[\r\n]/, 1);
  const masked = line
    .slice(0, LONGEST_ASK)
    .replace(/(?<=^(?:hi|hello))[!.]/i, ',')
    .replace(/"[^"]*"|“[^”]*”/g, (quoted) => 'x'.repeat(quoted.length));
  const [sentence = ''] = sentencesOf(masked);
  const colon = sentence.search(/(?<!including|covering|slides on|slides for):(\s|$)/);
  return line.slice(0, colon >= 0 ? colon + 1 : sentence.length);
}

/** The count of pages that a text gives, if it gives one. */
function countIn(text: string): Pick<Request, 'pageCount' | 'atMost'> {
  const { number, most, under } = PAGE_COUNT.exec(text)?.groups ?? {};
  const valueOf = (word: string): number => Number(word) || (OTHER_NUMBERS[word] ?? NUMBERS.indexOf(word) + 1);
  const [tens = 0, ones = 0] = number?.toLowerCase().split(/[- ]/).map(valueOf) ?? [];
  const pageCount = tens + ones - (under ? 1 : 0);
  return pageCount > 0 ? { pageCount, atMost: Boolean(most ?? under) } : {};
}

/** Notes a sentence that only gives the count. */
function isCount(sentence: string, request: Request): boolean {
  const text = sentence.replace(/^(?:number of )?(slide|page)s?(?: count)?: (\w+)\.?$/i, '$2 $1s');
  const count = text.length < 80 && AROUND_A_COUNT.test(text.replace(PAGE_COUNT, '')) ? countIn(text) : {};
  Object.assign(request, count);
  return count.pageCount !== undefined;
}

export function readRequest(prompt: string): Request {
  const whole = prompt.replace(/\r\n?/g, '\n').trim();
  const [firstLine = ''] = whole.split('\n', 1);
  const sentence = openingOf(whole);
  const ask = sentence.replace(/[.:!?]$/, '').trim();
  const isBare =
    whole.length === sentence.length
      ? [ask, ask.replace(PAGE_COUNT, '')].some((words) => NAMES_A_DOCUMENT.test(words))
      : NAMES_A_DECK.test(ask) && (ask !== sentence || PAGE_COUNT.test(ask));
  if (sentence.length >= LONGEST_ASK || !(ASKS.test(ask) || ONLY_A_VERB.test(ask) || isBare)) {
    return { ask: '', topics: [], wishes: [], content: whole };
  }

  const request: Request = { ask, topics: [], wishes: [], content: '' };
  // In "a deck about our 300-page book" and in a quoted title, the number is part of the subject.
  const { 0: phrase = '', index = 0 } = PAGE_COUNT.exec(ask.replace(/"[^"]*"|“[^”]*”/g, '""')) ?? {};
  const isOfSubject = BEFORE_SUBJECT.test(ask.slice(0, index + 1)) && !/^[,(]|^ (with|in|of) |slides/i.test(phrase);
  if (!isOfSubject) Object.assign(request, countIn(phrase));
  const uncounted = isOfSubject ? ask : ask.replace(phrase, '').trim();
  const [named = '', ...listed] = uncounted.replace(OPENING, '').split(BEFORE_TOPICS);
  request.topics = listed.flatMap(topicsOf);
  const marker = BEFORE_SUBJECT.exec(named);
  const sort = named.slice(0, marker?.index).replace(SOURCE, '').trim();
  const subject = marker ? named.slice(marker.index + marker[0].length).replace(SOURCE, '') : '';
  request.sort = capitalized(sort) || undefined;
  request.subject = capitalized(unquoted(subject.trim().replace(/,$/, ''))) || undefined;

  const said = sentencesOf(firstLine.slice(sentence.length).trim()).filter((one) => {
    // After a colon comes the content itself, however it begins.
    if (sentence.endsWith(':')) return true;
    if (isCount(one, request)) return false;
    const topics = BEFORE_TOPICS.exec(one);
    if (topics?.index === 0) request.topics.push(...topicsOf(one.slice(topics[0].length)));
    else if (WISH.test(one)) Object.assign(request, countIn(one)).wishes.push(one);
    else return true;
    return false;
  });
  const below = whole.split('\n').slice(1);
  // Only the line next to the request, or the last, can be taken for a part of it.
  const edges = [below.find(Boolean), below.at(-1)];
  const kept = below.filter((line) => !(/^\w/.test(line) && edges.includes(line) && isCount(line, request)));
  request.content = [said.join(' '), ...kept].join('\n').trim();
  const isFewFacts = said.length > 0 && said.length <= MOST_FACTS && !sentence.endsWith(':') && !kept.some(Boolean);
  return { ...request, isBrief: isFewFacts && OF_SEVERAL_PAGES.test(sort) };
}

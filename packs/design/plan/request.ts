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
  /** Sections that the author named without writing them. */
  topics: string[];
  /** Wishes about style, which only a model can follow. */
  wishes: string[];
  content: string;
}

const DOCUMENT =
  '(?:slide ?deck|deck|presentation|slideshow|slides?|post|carousel|document|doc|pdf|report|proposal|one-pager|flyer|poster|banner|' +
  'brochure|page|graphic|design|pitch|overview|summary|memo|brief|plan|guide|update|review|newsletter|story|ad|card|mockup|handout)';
const VERB =
  "(?:create|make|design|build|generate|write|draft|prepare|produce|put together|give|turn|convert|lay out|i need|i want|i'd like)";
const POLITE = '(?:(?:please|can you|could you),? )*';
/** "Design review moved to Friday" and "Make every report count" begin with a verb too, and are content. */
const THEN_AN_OBJECT = String.raw`(?:(?<=create|generate|prepare) |(?= (?:an?|me|us|the|some|this|these|my|our|slides|\d\S*|one\S*)\b))`;
const ASKS = new RegExp(`^${POLITE}${VERB}${THEN_AN_OBJECT}.{0,80}?\\b${DOCUMENT}s?\\b`, 'i');
const ONLY_A_VERB = new RegExp(`^${POLITE}(?:create|make|design|generate) (?:me )?(?:an?|some\\w*) `, 'i');
const NAMES_A_DOCUMENT = new RegExp(`^(?:[\\p{L}\\d'’-]+ ){0,5}${DOCUMENT}(?:$| (?:about|on|for) )`, 'iu');
const OPENING = new RegExp(
  `^${POLITE}(?:${VERB} )?(?:(?:me|us) )?(?:.{0,40}? into )?(?:(?:an?|the|some|our|my) )?`,
  'i',
);
const BEFORE_SUBJECT =
  / (?:about|on|for|announcing|introducing|promoting|explaining|titled|called|named|saying|that says|with(?= \d)) /i;
const BEFORE_TOPICS =
  /(?:^|,? )(?:(?:please |it should )?(?:include|cover)|including|covering|with (?:slides|sections|pages)|with(?= [^,]+,.+ and ))(?: (?:slides|sections|pages))?(?: (?:on|for|about))?:? /i;
const SOURCE =
  /,? (?:from|using|with|based on|out of) (?:th(?:is|ese)|(?:the|my|our) (?:follow|attach|brand|notes|text|content|outline|file))\w*\b.*$|^th(?:is|ese|e following|e attached)(?: \w+)?$/i;
const WISH =
  /^(?:please )?(?:use|keep it|keep the|make (?:it|them|sure)|ensure|avoid|it should|the (?:tone|style|look) should)\b/i;
const NUMBERS = ['one', 'two', 'three', 'four', 'five', 'six', 'seven', 'eight', 'nine', 'ten', 'eleven', 'twelve'];
const PAGE_COUNT = new RegExp(`(?:\\b(?:with|in|of) )?\\b(\\d{1,3}|${NUMBERS.join('|')})[- ](slides?|pages?)\\b`, 'i');
const LONGEST_ASK = 600;

function topicsOf(list: string): string[] {
  const topics = list.replace(/[.!]$/, '').split(/[,;] (?:and )?| and /);
  return topics
    .map((topic) => capitalized(topic.trim()).slice(0, LONGEST_TITLE))
    .filter((topic) => !/^((an?|the) )?(title|cover)( slide| page)?$|^$/i.test(topic));
}

/** Where the first sentence ends: at a colon, a full stop or the line's end, but not inside quotation marks. */
function askOf(line: string): string {
  const masked = line.slice(0, LONGEST_ASK).replace(/"[^"]*"|“[^”]*”/g, (quoted) => 'x'.repeat(quoted.length));
  const [sentence = ''] = sentencesOf(masked);
  const colon = sentence.search(/(?<!including|covering|slides on|slides for):(\s|$)/);
  return line.slice(0, colon >= 0 ? colon + 1 : sentence.length);
}

export function readRequest(prompt: string): Request {
  const whole = prompt.replace(/\r\n?/g, '\n').trim();
  const [firstLine = ''] = whole.split('\n', 1);
  const sentence = askOf(firstLine);
  const ask = sentence.replace(/[.:!?]$/, '').trim();
  const isBare = whole.length === sentence.length && NAMES_A_DOCUMENT.test(ask);
  if (sentence.length >= LONGEST_ASK || !(ASKS.test(ask) || ONLY_A_VERB.test(ask) || isBare)) {
    return { ask: '', topics: [], wishes: [], content: whole };
  }

  const request: Request = { ask, topics: [], wishes: [], content: '' };
  const count = PAGE_COUNT.exec(ask)?.[1]?.toLowerCase();
  if (count) request.pageCount = Number(count) || NUMBERS.indexOf(count) + 1 || undefined;
  const [named = '', ...listed] = ask.replace(OPENING, '').replace(PAGE_COUNT, '').split(BEFORE_TOPICS);
  request.topics = listed.flatMap(topicsOf);
  const marker = BEFORE_SUBJECT.exec(named);
  const sort = named.slice(0, marker?.index).replace(SOURCE, '').trim();
  const subject = marker ? named.slice(marker.index + marker[0].length).replace(SOURCE, '') : '';
  request.sort = capitalized(sort) || undefined;
  request.subject = capitalized(unquoted(subject.trim().replace(/,$/, ''))) || undefined;

  const said = sentencesOf(firstLine.slice(sentence.length).trim()).filter((one) => {
    // After a colon comes the content itself, however it begins.
    if (sentence.endsWith(':')) return true;
    const topics = BEFORE_TOPICS.exec(one);
    if (topics?.index === 0) request.topics.push(...topicsOf(one.slice(topics[0].length)));
    else if (WISH.test(one)) request.wishes.push(one);
    else return true;
    return false;
  });
  request.content = `${said.join(' ')}${whole.slice(firstLine.length)}`.trim();
  return request;
}

import type { Item, PlanPage } from '../model/plan';
import { sameTitle } from './wording';

interface Section {
  /** The lower the rank, the sooner a section gets a place. Those up to `USUAL_RANK` make the usual outline. */
  rank: number;
  page: PlanPage;
}

const USUAL_RANK = 8;

function pageOf(title: string, hint?: string, shape?: string, blanks = ''): PlanPage {
  const names = blanks.split('; ');
  const bullets = (texts: string[]): Item[] => texts.map((text) => ({ kind: 'bullet', level: 0, text: `[${text}]` }));
  const side = (heading = '') => ({ heading, items: bullets(['First point', 'Second point']) });
  const [page, row] = [{ title, hint, items: [] }, names.map((name) => `[${name}]`)];
  if (shape === 'figures')
    return { ...page, layout: 'figure', figures: names.map((label) => ({ value: '[#]', label })) };
  if (shape === 'quote') return { ...page, layout: 'quote', quote: `[${blanks}]`, attribution: '[Name, role]' };
  if (shape === 'header') return { ...page, layout: 'table', header: names, rows: [row, row, row] };
  if (shape === 'columns') return { ...page, layout: 'two_column', left: side(names[0]), right: side(names[1]) };
  return { ...page, layout: 'bullets', items: bullets(names) };
}

/** Each row has a section's rank, title, hint, shape and blanks. */
function sectionsOf(table: string): Section[] {
  const rows = table
    .trim()
    .split('\n')
    .map((row) => row.split(' | '));
  return rows.map(([rank, title = '', ...rest]) => ({ rank: Number(rank), page: pageOf(title, ...rest) }));
}

const SALES = sectionsOf(`
 9 | Agenda | List what the meeting covers, and the decision that you hope for. | points | Their situation; Your offer; The decision
 1 | The challenge | Describe the problem in the customer’s own words. | points | What goes wrong today; Who feels it most; Why it matters now
 7 | The cost of waiting | Use the customer’s numbers where you have them. | figures | Time lost; Money lost; Chances missed
 2 | Our solution | Say what you offer in one sentence, then what it changes. | points | What it is; The main benefit; What sets it apart
10 | How it works | Walk through the customer’s first use. | points | First step; Second step; The result
 6 | Before and after | Set each pain beside what replaces it. | columns | Today; With us
 4 | Results | Give outcomes that a customer has measured. | figures | Main outcome; Time to value; Return on cost
 8 | What customers say | Quote a customer like this one, with permission. | quote | A customer’s words about the result
11 | Why us | Compare on what this customer cares about. | header | Need; Us; Alternative
 5 | Pricing | Offer up to three options, and recommend one. | header | Plan; Includes; Price
12 | Getting started | Show how little the customer has to do. | header | Phase; What happens; When
 3 | Next steps | Ask for one clear commitment. | points | The decision that you ask for; Who does what, by when; How to reach you`);

const PITCH = sectionsOf(`
 1 | The problem | Make it concrete with one person’s story. | points | Who has the problem; What it costs them; Why today’s fixes fail
 2 | Our solution | One sentence first, then the proof. | points | What you have built; Why it is better; Why it is hard to copy
 9 | Why now | Name the change that makes this possible. | points | What has changed; Why it lasts
10 | The product | Show it, if you have a picture. | points | The main use; What users love; What comes next
 5 | The market | Work from customers and price, and give your source. | figures | Whole market; Within reach; First target
 4 | Traction | Pick the numbers that show growth. | figures | Revenue; Customers; Growth
 7 | Business model | Say who pays, for what and how much. | columns | How we earn; What it costs
 8 | Competition | Include doing nothing. | header | Alternative; Its strength; Our edge
11 | Going to market | Start with the channel that works already. | points | First customers; Main channel; Cost to win one
 6 | The team | Say why these people will win. | header | Name; Role; Background
12 | Financial plan | State the assumptions behind it. | header | Year; Revenue; Costs
 3 | The ask | Tie the money to milestones. | points | The amount; What it pays for; Where it gets you`);

const REPORT = sectionsOf(`
 1 | Summary | Write this last, for someone who reads nothing else. | points | The main result; The main concern; The decision needed
 9 | Goals | Repeat the goals as they were set. | header | Goal; Target; Status
 2 | Key numbers | Give each number something to compare with. | figures | Main measure; Change on last period; Share of target
 4 | What went well, and what did not | Give causes, not only events. | columns | Went well; Fell short
 6 | Findings | One finding to a point, each with its evidence. | points | First finding; Second finding; Third finding
10 | In their words | Let a customer or colleague make the point. | quote | A remark that sums up the period
11 | Budget | Explain the largest difference. | header | Item; Planned; Actual
 5 | Risks | Give each risk an owner. | header | Risk; Response; Owner
12 | Outlook | Say what you expect, and how sure you are. | points | What you expect; What could change it
 3 | Next steps | Each action needs a name and a date. | header | Action; Owner; Due`);

const PROPOSAL = sectionsOf(`
 1 | Summary | State what you propose and what it achieves. | points | The proposal; The benefit; The cost
 6 | Background | Show that you understand the need. | points | The situation; What has been tried
 7 | Goals | Make each goal one that can be measured. | figures | First goal; Second goal; Third goal
 2 | Approach | Explain how, and why this way. | points | What you will do; Why it will work
 8 | Scope | What you leave out prevents disputes. | columns | Included; Not included
 4 | Timeline | End each phase with something delivered. | header | Phase; Delivers; Date
 9 | Team | Name who is accountable. | header | Name; Role; Time
 5 | Budget | Say what would change the price. | header | Item; Detail; Cost
10 | Risks | Raise them before the reader does. | header | Risk; Response; Owner
 3 | Next steps | Make it easy to say yes. | points | The approval needed; The start date; How to reach you`);

const LESSON = sectionsOf(`
 1 | What you will learn | Begin each goal with a verb. | points | First skill; Second skill; Third skill
 5 | Why it matters | Start from a task that the audience knows. | points | Where it comes up; What goes wrong without it
 9 | Key terms | Define only those that you use. | header | Term; Meaning; Example
 2 | The main idea | Teach one idea at a time. | points | The idea in a sentence; An example
 4 | Step by step | Show it once before they try. | points | First step; Second step; Third step
 6 | Good practice | Take the mistakes from real cases. | columns | Do; Avoid
 7 | Try it | Set a task that takes a few minutes. | points | The task; What a good answer has
 3 | Recap | Return to the goals. | points | What to remember; What to do next
10 | Where to get help | Name a person as well as a page. | points | Further reading; Whom to ask`);

const GENERAL = sectionsOf(`
 4 | Overview | Tell the audience what they will take away. | points | The subject; Why it matters to them
 6 | Background | Give only what they need to follow. | points | Where things stand; How it came to this
 1 | Main points | Three points are remembered; seven are not. | points | First point; Second point; Third point
 5 | In numbers | Give the source of each number. | figures | First measure; Second measure; Third measure
 9 | An example | One real case beats a general claim. | points | The situation; What happened
 7 | Two sides | Be fair to the side that you do not take. | columns | For; Against
10 | In their words | Quote someone whom the audience trusts. | quote | A remark that supports your point
11 | Options | Compare them on the same terms. | header | Option; Benefit; Cost
 2 | Conclusion | Repeat the one thing to remember. | points | The main message; What follows from it
 3 | Next steps | Say what you want the audience to do. | points | The first action; How to reach you`);

const SORTS: [RegExp, Section[]][] = [
  [/\bsales (deck|pitch|presentation|slides)|\b(brochure|one-pager|landing page|product)\b/i, SALES],
  [/\b(pitch|investors?|fundrais\w+|seed|startup)\b/i, PITCH],
  [/\b(report|review|update|results|retrospective|qbr|board|all-hands|case study)\b/i, REPORT],
  [/\b(proposal|plan|roadmap|strategy|brief|kick-?off)\b/i, PROPOSAL],
  [/\b(training|lesson|course|workshop|onboarding|tutorial|guide|lecture)\b/i, LESSON],
  [/\bsales\b/i, SALES],
];

/** The sections that this sort of document usually has, with blanks in brackets: `count` of them, none titled as in `taken`. */
export function starterPages(request: string, count: number | undefined, taken: PlanPage[]): PlanPage[] {
  const own = SORTS.find(([pattern]) => pattern.test(request))?.[1] ?? GENERAL;
  const sections = own.filter(({ page }) => !taken.some(({ title }) => sameTitle(title, page.title)));
  const byRank = sections.toSorted((a, b) => a.rank - b.rank);
  const chosen = count === undefined ? byRank.filter(({ rank }) => rank <= USUAL_RANK) : byRank.slice(0, count);
  const more = Array.from({ length: (count ?? 0) - chosen.length }, (_, index) => topicPage(`[Topic ${index + 1}]`));
  return sections.flatMap((section) => (chosen.includes(section) ? section.page : [])).toSpliced(-1, 0, ...more);
}

/** A page for a topic that the author named and said nothing about. */
export function topicPage(title: string): PlanPage {
  const same = [SALES, PITCH, REPORT, PROPOSAL].flat().find(({ page }) => sameTitle(page.title, title));
  if (same) return { ...same.page, title };
  return pageOf(title, 'Make one point here, and back it up.', 'points', 'The main point; The evidence');
}

import { correlations, type Correlations } from '../agents/correlations';
import { rowViews, type RowViews } from '../agents/rows';
import { rounded, total } from '../arithmetic';
import { counted, figure, quoted, share } from '../sentences';
import type { Table } from '../table';
import { grid, list, markup, type Content } from './markup';

const SAID_PAIRS = 10;
const STRENGTHS: [from: number, says: string][] = [
  [0.99, 'say the same thing'],
  [0.9, 'say nearly the same thing'],
  [0.7, 'are closely related'],
  [0.5, 'are related'],
];
const METHODS = { pearson: 'Pearson’s r', cramers_v: 'Cramér’s V', correlation_ratio: 'correlation ratio' };

function correlationCard({ columns, columns_left_out: more, rows, pairs }: Correlations, { rowCount }: Table): Content {
  if (pairs.length === 0) return false;
  const sentences = pairs.flatMap(({ columns: [a, b], method, value }) => {
    const says = STRENGTHS.find(([from]) => Math.abs(value) >= from)?.[1];
    const direction = value < 0 ? ': one falls as the other rises' : '';
    return says ? `${quoted(a)} and ${quoted(b)} ${says}${direction} (${METHODS[method]} ${value.toFixed(2)}).` : [];
  });
  const byNames = new Map(pairs.map((pair) => [JSON.stringify(pair.columns.toSorted()), pair]));
  const square = (a: string, b: string): Content => {
    const pair = byNames.get(JSON.stringify([a, b].sort()));
    if (!pair) return markup`<td></td>`;
    const { value, method } = pair;
    return markup`<td class="${value < 0 && 'against'}" style="--part:${Math.round(Math.abs(value) * 80)}%" title="${a} and ${b}: ${METHODS[method]}">${value
      .toFixed(2)
      .replace('0.', '.')
      .replace(/^-(?=\.00)/, '')}</td>`;
  };
  return markup`<div class="card">${sentences.length > 0 ? list(sentences.slice(0, SAID_PAIRS)) : markup`<p>No two columns are strongly related.</p>`}
<div class="scroll tall"><table class="matrix"><tr><th></th>${columns.map((name) => markup`<th><span>${name}</span></th>`)}</tr>${columns.map(
    (a) => markup`<tr><th><span>${a}</span></th>${columns.map((b) => square(a, b))}</tr>`,
  )}</table></div>
<p class="soft">At 0 two columns are unrelated, and at 1 or -1 one follows from the other. Measured on ${rows < rowCount ? 'a sample of' : 'all'} ${counted(rows, 'row')}${rows < 30 && ', so few that a relation may be chance'}. Personal data and free text are left out.${more > 0 && ` So are ${counted(more, 'later column')}.`}</p></div>`;
}

function missingCard({ rows_per_band: size, columns }: RowViews['missing_cells'], table: Table): Content {
  if (columns.length === 0) return false;
  const strips = columns.map(({ name, counts }) => {
    const bands = counts.map((count, band) => {
      const rows = Math.min(size, table.rowCount - band * size);
      // One missing cell among thousands must stay visible.
      return (
        count > 0 &&
        markup`<rect x="${band * size}" width="${rows}" height="1" fill-opacity="${rounded(0.2 + (0.8 * count) / rows)}"><title>${figure(count)} of ${counted(rows, 'row')} from row ${band * size}</title></rect>`
      );
    });
    return markup`<span title="${name}">${name}</span><svg viewBox="0 0 ${table.rowCount} 1" preserveAspectRatio="none" role="img" aria-label="Where ${name} is missing">${bands}</svg><span>${share(total(counts), table.rowCount)}</span>`;
  });
  const gappy = table.columns.filter(({ nullCount }) => nullCount > 0).length;
  return markup`<div class="card"><p>Cells are missing in ${gappy} of ${counted(table.columns.length, 'column')}.${gappy > columns.length && ` These ${columns.length} miss the most.`} Each strip runs from the first row to the last, and its colour is stronger where more are missing.</p><div class="categories strips">${strips}</div></div>`;
}

/** The sections that show whole rows and how the columns go together, from the profiler's data. */
export function rowSections(data: unknown, table: Table): [title: string, content: Content][] {
  const views = rowViews.extend({ correlations }).safeParse(data).data;
  // The profiler did not run, or ran under an earlier release.
  if (!views) return [];
  const { sample_rows: sample, duplicates } = views;
  const names = table.columns.slice(0, sample[0]?.values.length).map(({ name }) => name);
  const scope = `Values are as the file has them, with the personal data that was found masked. People’s names and addresses are not looked for.${names.length < table.columns.length ? ` These are the first ${names.length} columns.` : ''}`;
  const repeats = duplicates.map(({ row_index, count, repeated_in, values }) => [
    count,
    [row_index, ...repeated_in, ...(count > repeated_in.length + 1 ? ['…'] : [])].join(', '),
    ...values,
  ]);
  return [
    ['Correlations', correlationCard(views.correlations, table)],
    ['Missing cells', missingCard(views.missing_cells, table)],
    [
      'Sample rows',
      sample.length > 0 &&
        markup`<div class="card rows"><p class="soft">${scope}</p>${grid(
          ['Row', ...names],
          sample.map(({ row_index, values }) => [row_index, ...values]),
        )}</div>`,
    ],
    [
      'Duplicate rows',
      repeats.length > 0 &&
        markup`<div class="card rows"><p>${counted(table.duplicateRows, 'row repeats', 'rows repeat')} an earlier row. The rows that occur most often come first.</p>${grid(['Times', 'In rows', ...names], repeats)}</div>`,
    ],
  ];
}

import { percentOf, rounded, total } from '../arithmetic';
import type { Chart } from '../findings';
import { counted, share } from '../sentences';
import { markup, type Markup } from './markup';

const [WIDTH, HEIGHT] = [300, 90];

interface Bar {
  /** From 0 to 100 of the tallest. The two files differ in size, so bars stand for shares. */
  size: number;
  baseline: number | undefined;
  share: string;
  tip: string;
}

function barsOf({ counts, baseline }: Chart): Bar[] {
  const [now, before] = [total(counts), total(baseline ?? [])];
  const tallest = Math.max(
    ...counts.map((count) => percentOf(count, now)),
    ...(baseline ?? []).map((count) => percentOf(count, before)),
  );
  // A single outlier must stay visible beside a bar of a million.
  const sized = (count: number, all: number): number =>
    count === 0 ? 0 : rounded(Math.max(1.5, percentOf(percentOf(count, all), tallest)), 1);
  return counts.map((count, index) => {
    const earlier = baseline?.[index];
    return {
      size: sized(count, now),
      baseline: earlier === undefined ? undefined : sized(earlier, before),
      share: share(count, now),
      tip: `${counted(count, 'row')} (${share(count, now)})${earlier === undefined ? '' : `; baseline ${share(earlier, before)}`}`,
    };
  });
}

function histogram(chart: Chart): Markup {
  const { labels } = chart;
  const bars = barsOf(chart);
  const step = WIDTH / Math.max(bars.length, 1);
  const x = (index: number): number => rounded(index * step, 1);
  const y = (size: number): number => rounded(HEIGHT - (size * (HEIGHT - 2)) / 100, 1);
  const rectangles = bars.map(
    ({ size, tip }, index) =>
      size > 0 &&
      markup`<rect x="${x(index) + 0.5}" y="${y(size)}" width="${rounded(step - 1, 1)}" height="${rounded(HEIGHT - y(size), 1)}"><title>${labels[index]} to under ${labels[index + 1]}: ${tip}</title></rect>`,
  );
  const outline = chart.baseline && bars.map(({ baseline = 0 }, index) => `V${y(baseline)}H${x(index + 1)}`).join('');
  return markup`<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" preserveAspectRatio="none" role="img" aria-label="Histogram of ${chart.column}">${rectangles}${
    outline && markup`<path class="baseline" d="M0 ${HEIGHT}${outline}V${HEIGHT}"/>`
  }</svg><div class="axis"><span>${labels[0]}</span><span>${chart.of ?? (bars.length % 2 === 0 && labels[bars.length / 2])}</span><span>${labels.at(-1)}</span></div>`;
}

function categories(chart: Chart): Markup {
  const rows = barsOf(chart).map(
    (bar, index) =>
      markup`<span title="${chart.labels[index]}">${chart.labels[index]}</span><svg viewBox="0 0 100 10" preserveAspectRatio="none" role="img"><title>${bar.tip}</title><rect width="${bar.size}" y="1" height="8"/>${
        bar.baseline !== undefined && markup`<path class="baseline" d="M0 1H${bar.baseline}V9H0"/>`
      }</svg><span>${bar.share}</span>`,
  );
  return markup`<div class="categories">${rows}</div>`;
}

export function renderChart(chart: Chart): Markup {
  return markup`<figure>${chart.kind === 'histogram' ? histogram(chart) : categories(chart)}</figure>`;
}

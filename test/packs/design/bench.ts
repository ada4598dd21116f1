import { callerOf, median, report, timed, type Bench } from '../../bench/measure';

const FORMATS = ['png', 'jpeg', 'pdf', 'pptx'];

const section = (number: number) =>
  number % 3 === 0
    ? `## Figures ${number}\n| Region | Orders |\n|---|---|\n| North | ${number * 130} |\n| South | ${number * 90} |`
    : `## Topic ${number}\n${[1, 2, 3, 4].map((point) => `- Point ${point} of topic ${number}, in a sentence of ordinary length`).join('\n')}`;

/** A ten-page deck and its exports, on a warm worker. Each round makes a new canvas, since exports are kept. */
export async function design({ yard }: Bench) {
  const call = callerOf(await yard.user());
  const prompt = ['# The quarter', ...Array.from({ length: 9 }, (_, index) => section(index + 1))].join('\n\n');
  const times = new Map<string, number[]>(['design', ...FORMATS].map((name) => [name, []]));
  const shortTasks: number[] = [];
  for (let round = 0; round < 4; round++) {
    let canvas = '';
    times
      .get('design')!
      .push(await timed(async () => (canvas = (await call('/v1/tasks', { prompt }, 30)).result.canvas_id)));
    for (const format of FORMATS) {
      const exported = timed(async () => {
        const { total_pages: pages } = await call(`/v1/canvases/${canvas}/export`, { format });
        if (pages !== 10) throw new Error(`The deck has ${pages} pages.`);
      });
      const short = await timed(() => call('/v1/tasks', { kind: 'empty' }, 30));
      if (round > 0) shortTasks.push(short);
      times.get(format)!.push(await exported);
    }
  }
  for (const [name, [, ...warm]] of times) {
    report(
      name === 'design' ? 'A ten-page design from an outline' : `Its export as ${name.toUpperCase()}`,
      median(warm),
      'ms',
      { most: name === 'design' ? 1000 : 3000 },
    );
  }
  report('An empty tool’s task beside an export, slowest', Math.max(...shortTasks), 'ms');
}

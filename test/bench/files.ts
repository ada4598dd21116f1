import { pour } from '../support/file-source';
import { Receiver } from '../support/receiver';
import { ok } from '../support/user';
import { median, report, type Bench } from './measure';
import { residentMb } from './memory';

const MB = 1e6;

/** Whether a worker's memory grows with the size of a file that it copies from a URL. */
export async function files({ yard, scaled }: Bench) {
  const source = await new Receiver().start();
  const user = await yard.user();

  /** On a worker that has just started, since memory that one copy took would hide the next one's. */
  async function copy(bytes: number, atOnce = 1) {
    await yard.worker.stop('SIGTERM').then(() => yard.worker.start());
    source.answers.set('/', (response) => pour(response, bytes));
    const order = (url: string) => user.run('skipper', {}, { files: { data: { url } } });
    await order('data:,a');
    const [before, began] = [residentMb(yard.worker), performance.now()];
    let peak = before;
    const samples = setInterval(() => (peak = Math.max(peak, residentMb(yard.worker))), 100);
    const tasks = await Promise.all(Array.from({ length: atOnce }, () => order(`${source.url}/`)));
    clearInterval(samples);
    const seconds = (performance.now() - began) / 1000;
    for (const { id, result, error } of tasks) {
      if (result?.reason !== `${bytes} bytes`) throw new Error(`The copy failed: ${JSON.stringify(error ?? result)}`);
      ok(await user.send('DELETE', `/v1/tasks/${id}`));
    }
    return { before, peak, seconds };
  }

  try {
    const sizes = [100, 1000, 2000].map(scaled);
    const rounds: Awaited<ReturnType<typeof copy>>[][] = [];
    while (rounds.length < 3) {
      const round = [];
      for (const size of sizes) round.push(await copy(size * MB));
      rounds.push(round);
    }
    const of = (index: number, figure: 'before' | 'peak' | 'seconds') =>
      median(rounds.map((round) => round[index]![figure]));
    report('The worker before a copy', of(0, 'before'), 'MB');
    for (const index of [1, 2]) {
      report(
        `Its peak while it copies ${sizes[index]} MB, in ${of(index, 'seconds').toFixed(1)} s`,
        of(index, 'peak'),
        'MB',
        {
          against: [`with ${sizes[0]} MB`, of(0, 'peak')],
          most: 1.2,
        },
      );
    }
    report(`Its peak with 12 copies of ${sizes[0]} MB at once`, (await copy(sizes[0]! * MB, 12)).peak, 'MB');
  } finally {
    source.stop();
  }
}

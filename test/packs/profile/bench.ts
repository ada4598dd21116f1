import { createReadStream, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { request } from 'undici';
import { busyMs, callerOf, interleaved, median, report, timed, type Bench } from '../../bench/measure';
import { residentMb } from '../../bench/memory';
import { eventually } from '../../support/eventually';
import { saveAs, timeDuckDbAlone, writeMixedCsv } from './bench-files';

/** From `process` to `COMPLETED`, beside DuckDB alone on the file of a million rows. */
export async function profile({ yard }: Bench) {
  const user = await yard.user({ credits: 1e9 });
  const [million, wide, tenMillion] = ['million', 'wide', 'ten-million'].map((name) =>
    path.join(yard.folder, `${name}.csv`),
  ) as [string, string, string];
  await writeMixedCsv(million, 1_000_000);
  await writeMixedCsv(wide, 2000, 500);
  await writeMixedCsv(tenMillion, 10_000_000);

  async function uploaded(file: string, agents: string[] = []) {
    const { id, uploads } = await user.create(
      'profile-my-data',
      { agents },
      { files: { primary: { filename: 'table.csv' } } },
    );
    const { body } = await request(uploads.primary.url, {
      method: 'PUT',
      body: createReadStream(file),
      headers: { 'content-length': String(statSync(file).size) },
    });
    await body.dump();
    return async () => {
      let task: any;
      const ms = await timed(async () => (task = await user.process(id)));
      if (task.status !== 'succeeded') throw new Error(task.error.message);
      await user.send('DELETE', `/v1/tasks/${id}`);
      return ms / 1000;
    };
  }
  const seconds = (file: string, agents?: string[]) => async () => (await uploaded(file, agents))();

  const times = await interleaved(
    {
      duckdb: async () => (await timeDuckDbAlone(million)) / 1000,
      profiler: seconds(million, ['unified-profiler']),
      all: seconds(million),
      wide: seconds(wide),
    },
    7,
    0,
  );
  const against: [string, number] = ['DuckDB alone', times.duckdb];
  report('`unified-profiler`, a million rows of ten columns', times.profiler, 's', { against, most: 4 });
  report('All six agents, no baseline file', times.all, 's', { against, most: 4 });
  report('All six agents, 500 columns × 2,000 rows', times.wide, 's', { against, most: 10 });

  const widest = path.join(yard.folder, 'widest.csv');
  await writeMixedCsv(widest, 5, 1500);
  async function cpuSeconds() {
    const [process, before] = [await uploaded(widest), busyMs()];
    await process();
    return (busyMs() - before) / 1000;
  }
  const { cpu } = await interleaved({ cpu: cpuSeconds }, 7, 0);
  report('All six agents, 1,500 columns × 5 rows: CPU of the whole machine', cpu, 's', { most: 5 });

  for (const [ending, rows] of Object.entries({ jsonl: 1e6, json: 1e6, xlsx: 200_000, xls: 50_000, ods: 50_000 })) {
    const [csv, file] = [path.join(yard.folder, 'source.csv'), path.join(yard.folder, `table.${ending}`)];
    await writeMixedCsv(csv, rows);
    await saveAs(csv, file);
    let peak = 0;
    const watch = setInterval(() => (peak = Math.max(peak, residentMb(yard.worker))), 500);
    const both = await interleaved({ csv: seconds(csv), other: seconds(file) }, 3, 0).finally(() =>
      clearInterval(watch),
    );
    const name = `All six agents, ${rows.toLocaleString('en-US')} rows as .${ending} (peak ${Math.round(peak)} MB)`;
    report(name, both.other, 's', { against: ['the same as CSV', both.csv] });
  }

  const call = callerOf(user);
  const run = await uploaded(tenMillion);
  const [sizes, shortTasks]: [number[], Promise<number>[]] = [[], []];
  const watch = setInterval(() => {
    sizes.push(residentMb(yard.worker));
    if (sizes.length % 4 === 0) shortTasks.push(timed(() => call('/v1/tasks', { kind: 'empty' }, 30)));
  }, 250);
  const large = await run().finally(() => clearInterval(watch));
  report('All six agents, ten million rows, one run', large, 's', { against: ['a million', times.all], most: 15 });
  report('Peak memory of the worker and its runners meanwhile', Math.max(...sizes), 'MB', { most: 2048 });
  report('An empty tool’s task meanwhile, median', median(await Promise.all(shortTasks)), 'ms');
  await eventually(() => readdirSync(path.join(yard.folder, 'work'), { recursive: true }).length <= 1);
}

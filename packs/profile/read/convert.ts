import { stat } from 'node:fs/promises';
import { Piscina } from 'piscina';
import { builtFile, InputError } from '../../platform';
import type { ReadingOptions } from '../parameters';
import { invalidFile } from '../refusals';
import { readDelimited } from './delimited';
import { stageJson } from './json';
import { gridSource, stage, takeHead, type Staged } from './staging';

/** A file this small is converted in less time than a thread takes to start. */
const INLINE_BYTES = 64 * 1024;
const HEAP_MIB = 768;

export type Conversion = { file: string; target: string; options: ReadingOptions } & (
  | { kind: 'workbook' }
  | { kind: 'json'; head: string }
  | { kind: 'delimited'; delimiter: string | null; declared: boolean }
);

type Converted = Staged & { format?: string };

/** An error loses its class and code on the way out of a thread, so a refusal travels as a value. */
type Outcome = { converted: Converted } | { refusal: { message: string; code: string } };

async function run(job: Conversion): Promise<Converted> {
  const { file, target, options } = job;
  switch (job.kind) {
    case 'workbook':
      return (await import('./workbook.js')).stageWorkbook(file, target, options);
    case 'json':
      return stageJson(file, job.head, target, options);
    case 'delimited': {
      const rows = readDelimited(file, job.delimiter);
      try {
        const head = (await takeHead(rows)).slice(job.declared ? 1 : 0);
        return await stage(gridSource(head, rows, 'text', options.header_row), target);
      } finally {
        await rows.return(undefined);
      }
    }
  }
}

/** The thread's entry. */
export async function convertHere(job: Conversion): Promise<Outcome> {
  try {
    return { converted: await run(job) };
  } catch (error) {
    if (error instanceof InputError) return { refusal: { message: error.message, code: error.code } };
    throw error;
  }
}

/** Rewrites a file that DuckDB cannot be trusted with as strict CSV, in a thread so that heartbeats go on. */
export async function convert(job: Conversion, signal: AbortSignal): Promise<Converted> {
  if ((await stat(job.file)).size <= INLINE_BYTES) return run(job);
  const thread = new Piscina<Conversion, Outcome>({
    filename: builtFile('packs/profile/read/convert.js'),
    name: 'convertHere',
    minThreads: 1,
    maxThreads: 1,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MIB },
  });
  try {
    const outcome = await thread.run(job, { signal });
    if ('refusal' in outcome) throw new InputError(outcome.refusal.message, outcome.refusal.code);
    return outcome.converted;
  } catch (error) {
    if (!String(error).includes('memory limit')) throw error;
    throw invalidFile(
      `needs more than the limit of ${HEAP_MIB} MiB of memory to be read. Save it as CSV or JSON Lines.`,
    );
  } finally {
    await thread.destroy();
  }
}

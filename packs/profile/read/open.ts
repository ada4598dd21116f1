import { stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { total } from '../arithmetic';
import { invalidFile, noTable } from '../refusals';
import { listed, quoted } from '../sentences';
import { containerOf } from './format';
import { checkWholeWorkbook } from './limits';
import { loadParquet, loadStaged, loadText, type LoadContext, type Loaded } from './load';
import { gunzip } from './unwrap';
import { stageWorkbook, type Workbook } from './workbook';

async function loadWorkbook(context: LoadContext, format: string, workbook: Workbook): Promise<Loaded> {
  const table = await loadStaged(context, (target) => stageWorkbook(workbook, target, context.options));
  return { ...table, format, encoding: null, delimiter: null };
}

async function loadWhole(context: LoadContext, file: string, format: string): Promise<Loaded> {
  return loadWorkbook(context, format, await (await import('./sheetjs.js')).readWhole(file));
}

/** Reads the file that `unpack` writes. */
async function loadInner(
  context: LoadContext,
  note: string,
  unpack: (target: string) => Promise<void>,
): Promise<Loaded> {
  if (context.unpacked) throw noTable('an archive inside another');
  const inner = path.join(context.scratch, 'unpacked');
  await unpack(inner);
  const loaded = await loadFile({ ...context, unpacked: true }, inner);
  return { ...loaded, notes: [note, ...loaded.notes] };
}

async function loadZip(context: LoadContext, file: string): Promise<Loaded> {
  const archive = await (await import('./zip.js')).Archive.open(file);
  try {
    const main = archive.names.find((name) => /^xl\/workbook\d*\.xml$/i.test(name));
    if (main) {
      const workbook = new (await import('./xlsx.js')).Xlsx(archive);
      await workbook.readIndex(main);
      return await loadWorkbook(context, 'xlsx', workbook);
    }
    const format = archive.has('xl/workbook.bin') ? 'xlsb' : archive.has('content.xml') && 'ods';
    if (format) {
      checkWholeWorkbook(total(archive.names.map((name) => archive.sizeOf(name))));
      if (format === 'ods' && !(await text(archive.read('mimetype'))).includes('spreadsheet'))
        throw noTable('an OpenDocument text or presentation');
      return await loadWhole(context, file, format);
    }
    const { name, others } = archive.onlyTable();
    const note = `Read ${quoted(name)} from the ZIP archive${others.length > 0 ? `, and not ${listed(others)}` : ''}.`;
    const { signal } = context.db;
    return await loadInner(context, note, (inner) => writeFile(inner, archive.read(name), { signal }));
  } finally {
    archive.close();
  }
}

/** Reads a file of any format, told by its content, into the cells at `target`. */
export async function loadFile(context: LoadContext, file: string): Promise<Loaded> {
  if ((await stat(file)).size === 0) throw invalidFile('is empty.');
  switch (await containerOf(file)) {
    case 'text':
      return loadText(context, file);
    case 'parquet':
      return loadParquet(context, file);
    case 'xls':
      return loadWhole(context, file, 'xls');
    case 'zip':
      return loadZip(context, file);
    case 'gzip':
      return loadInner(context, 'The file was unpacked from gzip.', (inner) => gunzip(file, inner, context.db.signal));
  }
}

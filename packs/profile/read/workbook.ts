import { stat } from 'node:fs/promises';
import path from 'node:path';
import { SaxesParser } from 'saxes';
import { openPromise, type Entry, type ZipFile } from 'yauzl';
import { InputError } from '../../platform';
import { findNamed } from '../names';
import type { ReadingOptions } from '../parameters';
import { causeOf, invalidFile, invalidParameter, noTable } from '../refusals';
import { listed, quoted } from '../sentences';
import { isBlank } from './header';
import { checkCell, checkColumns, checkUnpacked, MAX_SHARED_TEXT_BYTES } from './limits';
import { numberStyle, type NumberStyle } from './number-style';
import { gridSource, stage, takeHead, type Staged } from './staging';

type Attributes = Record<string, string | undefined>;

interface Handlers {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is what stood since the last opening tag. */
  close?(tag: string, text: string): void;
}

interface Sheet {
  name: string;
  part: string;
  hidden: boolean;
}

/** One formatted cell in a sheet's last row would otherwise make a million empty ones. */
const LONGEST_GAP = 10;

const withoutPrefix = (name: string): string => name.slice(name.indexOf(':') + 1);
const unescaped = (text: string): string =>
  text.includes('_x')
    ? text.replace(/_x([\da-f]{4})_/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    : text;

const damaged = (error: unknown): InputError =>
  error instanceof InputError ? error : invalidFile(`is a damaged workbook or ZIP archive: ${causeOf(error)}`);

/** Streams a workbook's parts, since a sheet of a million rows unpacks to more than a worker should hold. */
class Workbook {
  readonly sheets: Sheet[] = [];
  readonly notes = new Set<string>();
  private readonly texts: string[] = [];
  private readonly styles: NumberStyle[] = [];

  constructor(
    private readonly zip: ZipFile,
    private readonly parts: Map<string, Entry>,
  ) {}

  /** Parses a part, pausing after each piece of it. */
  private async *parse(part: string, handlers: Handlers): AsyncGenerator<void> {
    const entry = this.parts.get(part.toLowerCase());
    if (!entry) return;
    const parser = new SaxesParser<{ xmlns: false; position: false }>({ xmlns: false, position: false });
    let text = '';
    let untagged = 0;
    parser.on('opentag', ({ name, attributes }) => {
      [text, untagged] = ['', 0];
      handlers.open?.(withoutPrefix(name), attributes);
    });
    parser.on('text', (more) => (text += more));
    parser.on('cdata', (more) => (text += more));
    parser.on('closetag', ({ name }) => handlers.close?.(withoutPrefix(name), text));
    const decoder = new TextDecoder();
    try {
      for await (const chunk of await this.zip.openReadStreamPromise(entry)) {
        const piece = decoder.decode(chunk, { stream: true });
        checkCell((untagged += piece.length) / 2);
        parser.write(piece);
        yield;
      }
      parser.close();
    } catch (error) {
      throw damaged(error);
    }
  }

  private async read(part: string, handlers: Handlers): Promise<void> {
    const pieces = this.parse(part, handlers);
    while (!(await pieces.next()).done);
  }

  async readIndex(main: string): Promise<void> {
    const folder = path.posix.dirname(main);
    const targets = new Map<string | undefined, string>();
    await this.read(`${folder}/_rels/${path.posix.basename(main)}.rels`, {
      open(_, { Id, Type = '', Target = '' }) {
        const part = path.posix.resolve('/', folder, Target).slice(1);
        targets.set(Id, part).set(path.posix.basename(Type), part);
      },
    });
    let from1904 = false;
    await this.read(main, {
      open: (tag, attributes) => {
        if (tag === 'workbookPr') from1904 = ['1', 'true'].includes(attributes.date1904 ?? '');
        if (tag !== 'sheet') return;
        const id = Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1];
        const { name = '', state = 'visible' } = attributes;
        this.sheets.push({ name, part: targets.get(id) ?? '', hidden: state !== 'visible' });
      },
    });
    await this.readStyles(targets.get('styles') ?? '', from1904);
    await this.readTexts(targets.get('sharedStrings') ?? '');
  }

  private async readStyles(part: string, from1904: boolean): Promise<void> {
    const codes = new Map<number, string | undefined>();
    let section = '';
    await this.read(part, {
      open: (tag, { numFmtId, formatCode }) => {
        const id = Number(numFmtId ?? 0);
        if (['numFmts', 'cellStyleXfs', 'cellXfs', 'dxfs'].includes(tag)) section = tag;
        else if (tag === 'numFmt' && section === 'numFmts') codes.set(id, formatCode);
        else if (tag === 'xf' && section === 'cellXfs') this.styles.push(numberStyle(id, codes.get(id), from1904));
      },
    });
  }

  private async readTexts(part: string): Promise<void> {
    if ((this.parts.get(part.toLowerCase())?.uncompressedSize ?? 0) > MAX_SHARED_TEXT_BYTES) {
      throw invalidFile(
        `holds more than the limit of ${MAX_SHARED_TEXT_BYTES / 1024 ** 2} MiB of text for a workbook. Save it as CSV.`,
      );
    }
    let value = '';
    let phonetic = false;
    await this.read(part, {
      open(tag) {
        if (tag === 'si') [value, phonetic] = ['', false];
        else if (tag === 'rPh') phonetic = true;
      },
      close: (tag, text) => {
        if (tag === 't' && !phonetic) value += text;
        else if (tag === 'si') this.texts.push(unescaped(value));
      },
    });
  }

  private cellText({ t: type = 'n', s: styleIndex }: Attributes, value: string): string {
    if (value === '') return '';
    if (type === 's') return this.texts[Number(value)] ?? '';
    if (type === 'b') return String(value === '1' || value === 'true');
    if (type !== 'n') return unescaped(value);
    const style = this.styles[Number(styleIndex ?? 0)];
    if (style?.note) this.notes.add(style.note);
    return style?.text(value) ?? value;
  }

  async *rows(sheet: Sheet): AsyncGenerator<string[][]> {
    let batch: string[][] = [];
    let row: string[] = [];
    let cell: Attributes = {};
    let [value, column, rowNumber, uncomputed, started] = ['', -1, 0, false, false];
    const pieces = this.parse(sheet.part, {
      open: (tag, attributes) => {
        if (tag === 'row') {
          const number = Number(attributes.r ?? rowNumber + 1);
          // Rows that the file leaves out are empty. A hundred keep `header_row` true, and more would tell nothing.
          const absent = number - rowNumber - 1;
          for (let gap = Math.min(absent, started ? LONGEST_GAP : 100); gap > 0; gap--) batch.push([]);
          if (started && absent > LONGEST_GAP)
            this.notes.add(`A gap of more than ${LONGEST_GAP} empty rows counts as ${LONGEST_GAP}.`);
          [row, column, rowNumber] = [[], -1, number];
        } else if (tag === 'c') {
          const letters = attributes.r?.replace(/\d+$/, '');
          column = letters
            ? [...letters].reduce((sum, letter) => sum * 26 + parseInt(letter, 36) - 9, 0) - 1
            : column + 1;
          [cell, value, uncomputed] = [attributes, '', false];
        } else if (tag === 'f') uncomputed = cell.t !== 'str';
      },
      close: (tag, text) => {
        if (tag === 'v' || tag === 't') value += text;
        else if (tag === 'row') {
          started ||= !isBlank(row);
          if (started || rowNumber <= 100) batch.push(row);
        } else if (tag === 'mergeCell') this.notes.add('A merged cell counts once, in its first row and column.');
        else if (tag === 'c' && value !== '') {
          checkColumns(column + 1);
          while (row.length < column) row.push('');
          row[column] = this.cellText(cell, value);
        } else if (tag === 'c' && uncomputed) {
          this.notes.add(
            'Formulas that were saved without a result count as missing. Open and save the workbook to compute them.',
          );
        }
      },
    });
    while (!(await pieces.next()).done) {
      yield batch;
      batch = [];
    }
  }
}

/** The first sheet that holds a table, passing over hidden ones and a cover with a few lines of text. */
async function chooseSheet(workbook: Workbook, asked: string | undefined): Promise<Sheet> {
  const { sheets } = workbook;
  if (asked !== undefined) {
    const sheet = findNamed(sheets, asked);
    if (sheet) return sheet;
    throw invalidParameter(
      'unified-profiler.sheet',
      `names no sheet. The workbook has ${listed(
        sheets.map(({ name }) => name),
        20,
      )}.`,
    );
  }
  let fallback: Sheet | undefined;
  for (const sheet of sheets.toSorted((a, b) => Number(a.hidden) - Number(b.hidden))) {
    const rows = workbook.rows(sheet);
    const head = (await takeHead(rows)).filter((row) => !isBlank(row));
    await rows.return(undefined);
    if (head.length > 20 || head.filter((row) => row.filter(Boolean).length > 1).length > 1) return sheet;
    if (head.length > 0) fallback ??= sheet;
  }
  if (!fallback) throw invalidFile('is a workbook whose sheets are all empty.');
  return fallback;
}

function otherArchive(parts: string[]): string {
  if (parts.includes('word/document.xml')) return 'a Word document';
  if (parts.includes('ppt/presentation.xml')) return 'a PowerPoint presentation';
  if (parts.includes('xl/workbook.bin')) return 'a binary workbook (.xlsb)';
  return parts.includes('content.xml') ? 'an OpenDocument file' : 'a ZIP archive';
}

export async function stageWorkbook(file: string, target: string, options: ReadingOptions): Promise<Staged> {
  const refuse = (error: unknown): never => {
    throw damaged(error);
  };
  const zip = await openPromise(file, { autoClose: false }).catch(refuse);
  try {
    const parts = new Map<string, Entry>();
    const list = async (): Promise<void> => {
      for await (const entry of zip.eachEntry()) parts.set(entry.fileName.toLowerCase(), entry);
    };
    await list().catch(refuse);
    const main = [...parts.keys()].find((name) => /^xl\/workbook\d*\.xml$/.test(name));
    if (!main) throw noTable(otherArchive([...parts.keys()]));
    // The declared sizes can be trusted, because the unzipper fails a part that outgrows its own.
    checkUnpacked(
      [...parts.values()].reduce((sum, entry) => sum + entry.uncompressedSize, 0),
      (await stat(file)).size,
    );

    const workbook = new Workbook(zip, parts);
    await workbook.readIndex(main);
    const sheet = await chooseSheet(workbook, options.sheet);
    workbook.notes.clear();
    const rows = workbook.rows(sheet);
    const staged = await stage(gridSource(await takeHead(rows), rows, 'sheet', options.header_row), target);
    const others = workbook.sheets.filter((other) => other !== sheet).map(({ name }) => name);
    const choice = `Read the sheet ${quoted(sheet.name)}, and not ${listed(others)}. The parameter sheet names another.`;
    return { ...staged, notes: [...(others.length > 0 ? [choice] : []), ...staged.notes, ...workbook.notes] };
  } finally {
    zip.close();
  }
}

import path from 'node:path';
import { SaxesParser } from 'saxes';
import { invalidFile } from '../refusals';
import { checkCell, MAX_SHARED_TEXT_BYTES } from './limits';
import { AS_STORED, numberStyle, type NumberStyle } from './number-style';
import { putCell, type Merge, type Sheet, type SheetRow, type Workbook } from './workbook';
import { damaged, type Archive } from './zip';

type Attributes = Record<string, string | undefined>;

interface Handlers {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is what stood since the last opening tag. */
  close?(tag: string, text: string): void;
}

const withoutPrefix = (name: string): string => name.slice(name.indexOf(':') + 1);
const unescaped = (text: string): string =>
  text.includes('_x')
    ? text.replace(/_x([\da-f]{4})_/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    : text;

/** `AB12` as 27. */
const columnOf = (reference: string): number =>
  [...reference.replace(/\d+$/, '')].reduce((sum, letter) => sum * 26 + parseInt(letter, 36) - 9, 0) - 1;

const MERGE = /mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)["']/g;

const UNCOMPUTED: NumberStyle = {
  ...AS_STORED,
  note: 'Formulas that were saved without a result count as missing. Open and save the workbook to compute them.',
};

/** Streams a workbook's parts, since a sheet of a million rows unpacks to more than a worker should hold. */
export class Xlsx implements Workbook {
  readonly sheets: Sheet[] = [];
  private readonly texts: string[] = [];
  private readonly styles: NumberStyle[] = [];

  constructor(private readonly archive: Archive) {}

  /** Parses a part, pausing after each piece of it. */
  private async *parse(part: string, handlers: Handlers): AsyncGenerator<void> {
    if (!this.archive.has(part)) return;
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
      for await (const chunk of this.archive.read(part)) {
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
    if (this.archive.sizeOf(part) > MAX_SHARED_TEXT_BYTES) {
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

  private put(row: SheetRow, column: number, { t: type = 'n', s: style }: Attributes, value: string): void {
    if (type === 's') putCell(row, column, this.texts[Number(value)] ?? '');
    else if (type === 'n') putCell(row, column, value, this.styles[Number(style ?? 0)] ?? AS_STORED);
    else if (type === 'b') putCell(row, column, String(value === '1' || value === 'true'), AS_STORED);
    else putCell(row, column, unescaped(value), type === 'd' ? AS_STORED : undefined);
  }

  /** They stand behind the rows. Searching the text for them takes a small part of the time that parsing it would. */
  async merges(sheet: Sheet): Promise<Merge[]> {
    const merges: Merge[] = [];
    let rest = '';
    for await (const chunk of this.archive.read(sheet.part)) {
      const text = rest + chunk.toString('latin1');
      for (const [, letters = '', first, last] of text.includes('mergeCell') ? text.matchAll(MERGE) : [])
        merges.push({ column: columnOf(letters), first: Number(first), last: Number(last) });
      // A merge that is found twice fills the same cells.
      rest = text.slice(-100);
    }
    return merges;
  }

  async *rows(sheet: Sheet): AsyncGenerator<SheetRow[]> {
    let batch: SheetRow[] = [];
    let row: SheetRow = { number: 0, cells: [], styles: [] };
    let cell: Attributes = {};
    let [value, column, uncomputed, phonetic] = ['', -1, false, false];
    const pieces = this.parse(sheet.part, {
      open(tag, attributes) {
        if (tag === 'row')
          [row, column] = [{ number: Number(attributes.r ?? row.number + 1), cells: [], styles: [] }, -1];
        else if (tag === 'c') {
          column = attributes.r && attributes.r >= 'A' ? columnOf(attributes.r) : column + 1;
          [cell, value, uncomputed, phonetic] = [attributes, '', false, false];
        } else if (tag === 'f') uncomputed = cell.t !== 'str';
        // Some programs write a number before a cell's own text, which is what a spreadsheet shows.
        else if (tag === 'is') value = '';
        else if (tag === 'rPh') phonetic = true;
      },
      close: (tag, text) => {
        if (tag === 'v') value ||= text;
        else if (tag === 't' && !phonetic) value += text;
        else if (tag === 'row') batch.push(row);
        else if (tag === 'c' && value !== '') this.put(row, column, cell, value);
        else if (tag === 'c' && uncomputed) row.styles[column] = UNCOMPUTED;
      },
    });
    while (!(await pieces.next()).done) {
      yield batch;
      batch = [];
    }
  }
}

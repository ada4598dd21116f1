import { readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { openSync, type Font } from 'fontkit';
import type { Face } from '../model/canvas';

const USUAL_FOLDERS = [
  ...['/usr/share/fonts', '/usr/local/share/fonts', '/System/Library/Fonts', '/Library/Fonts', 'C:/Windows/Fonts'],
  ...['.local/share/fonts', '.fonts', 'Library/Fonts'].map((folder) => path.join(homedir(), folder)),
];
/** A bold file is found through its regular one. The last two kinds hold pictures and placeholders, not letters. */
const PASSED_OVER = /bold|italic|oblique|thin|light|medium|black|emoji|lastresort/i;
const REGIONS = { ja: /jp\b/i, ko: /kr\b/i, zh: /sc\b/i };

function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => path.join(folder, name));
  } catch {
    return [];
  }
}

/** A missing or damaged file has no fonts, so that it fails no design. */
function fontsIn(file: string): Font[] {
  try {
    const opened = openSync(file);
    const fonts = 'fonts' in opened ? opened.fonts : [opened];
    return fonts[0]?.characterSet.length && fonts[0].getGlyph(0).path ? fonts : [];
  } catch {
    return [];
  }
}

/** The fonts that are installed on this machine. None is read until a character needs it. */
export class MachineFonts {
  private files?: { file: string; characters?: Set<number> }[];
  private readonly opened = new Map<string, Font[]>();

  constructor(private readonly folders = USUAL_FOLDERS) {}

  /** A font with all of these characters, as near to the face as the machine has it. */
  find(characters: number[], { bold, language = 'zh' }: Face): { font: Font; file: string } | undefined {
    const having = (leastOfBlock: number): string | undefined =>
      this.listed().find((entry) => {
        // Only the list is kept, since all of a machine's fonts together take hundreds of megabytes.
        const has = (entry.characters ??= new Set(fontsIn(entry.file)[0]?.characterSet));
        if (!characters.every((character) => has.has(character))) return false;
        const block = Array.from({ length: 128 }, (_, index) => ((characters[0] ?? 0) & ~127) + index);
        return block.filter((character) => has.has(character)).length >= leastOfBlock;
      })?.file;
    // A font that borrows a few letters from a script cannot shape its words.
    const file = having(48) ?? having(0);
    if (!file) return undefined;
    const found = [...(bold ? [file.replace(/(-Regular)?(\.\w+)$/, '-Bold$2')] : []), file].flatMap((name) => {
      if (!this.opened.has(name)) this.opened.set(name, fontsIn(name));
      return this.opened.get(name)?.map((font) => ({ font, file: name })) ?? [];
    });
    const able = found.filter(({ font }) => characters.every((character) => font.hasGlyphForCodePoint(character)));
    return able.find(({ font }) => REGIONS[language].test(font.postscriptName ?? '')) ?? able[0];
  }

  /** Noto Sans comes first, as its scripts are drawn to go with one another. */
  private listed(): NonNullable<MachineFonts['files']> {
    const rank = (file: string): number => (/NotoSans/.test(file) ? 0 : /sans|gothic/i.test(file) ? 1 : 2);
    return (this.files ??= this.folders
      .flatMap(filesIn)
      .filter((file) => /\.(ttf|otf|ttc)$/i.test(file) && !PASSED_OVER.test(path.basename(file)))
      .sort((a, b) => rank(a) - rank(b) || (a < b ? -1 : 1))
      .map((file) => ({ file })));
  }
}

import type { CanvasDocument, Draft } from '../model/canvas';
import { pagesHtml } from '../render/svg';
import { openFonts } from './fonts';
import { layOut } from './index';
import { plainText } from './spans';

export interface LaidOut {
  document: CanvasDocument;
  /** The pages as HTML. */
  view: string;
  /** The plan's title without its Markdown. */
  title: string;
}

/** Undefined when the content needs too many pages. */
export function layOutDraft(draft: Draft): LaidOut | undefined {
  const document = layOut(openFonts(), draft);
  if (!document) return undefined;
  const title = plainText(draft.plan.title).replace(/\s+/g, ' ').trim();
  return { document, view: pagesHtml(openFonts(), document), title: title || 'Untitled' };
}

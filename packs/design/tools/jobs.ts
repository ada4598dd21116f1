// The module of the design threads. Each job loads its own libraries, so a thread that only exports never parses CSS.
import type { SitePage } from '../brand/page';
import type { SiteStyles, readStyles as Styles } from '../brand/styles';
import type { Fonts } from '../layout/fonts';
import type { CanvasDocument, Draft } from '../model/canvas';
import type { Plan } from '../model/plan';
import type { EditToApply } from '../plan/apply-edit';
import type { Brief, Planned } from '../plan/outline';
import type { FileToWrite } from '../render/source';
import type { PageToDraw } from '../render/svg';

export interface LaidOut {
  document: CanvasDocument;
  /** The pages as HTML. */
  view: string;
  /** The plan's title without its Markdown. */
  title: string;
}

let opened: Promise<Fonts> | undefined;

/** A thread keeps its fonts, since opening them takes longer than laying out a deck. */
function fonts(): Promise<Fonts> {
  return (opened ??= import('../layout/fonts.js').then((module) => new module.Fonts()));
}

export async function outline(brief: Brief): Promise<Planned> {
  return (await import('../plan/outline.js')).outline(brief);
}

export async function applyEdit(request: EditToApply): Promise<Plan | string> {
  return (await import('../plan/apply-edit.js')).applyEdit(request);
}

export async function layOut(draft: Draft): Promise<LaidOut | undefined> {
  const document = (await import('../layout/index.js')).layOut(await fonts(), draft);
  if (!document) return undefined;
  const view = (await import('../render/svg.js')).pagesHtml(await fonts(), document);
  const title = (await import('../layout/spans.js')).plainText(draft.plan.title).replace(/\s+/g, ' ').trim();
  return { document, view, title: title || 'Untitled' };
}

export async function pageSvg(page: PageToDraw): Promise<string> {
  return (await import('../render/svg.js')).pageSvg(await fonts(), page);
}

export async function pdf(file: FileToWrite): Promise<Uint8Array> {
  return (await import('../render/pdf.js')).pdf(file);
}

export async function pptx(file: FileToWrite): Promise<Uint8Array> {
  return (await import('../render/pptx.js')).pptx(file);
}

export async function zip(files: Record<string, Uint8Array>): Promise<Uint8Array> {
  return (await import('fflate')).zipSync(files, { level: 0 });
}

export async function readPage(page: { html: string; url: string }): Promise<SitePage> {
  return (await import('../brand/page.js')).readPage(page);
}

export async function pageAsMarkdown(html: string): Promise<string> {
  return (await import('../attachments/html.js')).pageAsMarkdown(html);
}

export async function readStyles(styles: SiteStyles): Promise<ReturnType<typeof Styles>> {
  return (await import('../brand/styles.js')).readStyles(styles);
}

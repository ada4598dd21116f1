import { escapeHtml } from '../../platform';
import type { CanvasRecord } from '../model/records';

const STYLE = `
:root { color-scheme: light dark; --ground: #eceef2; --bar: #fff; --ink: #171c2b; --muted: #596075; --rule: #d3d7e0 }
@media (prefers-color-scheme: dark) { :root { --ground: #14161c; --bar: #1e2129; --ink: #eef0f5; --muted: #a3a9b8; --rule: #3a3f4d } }
body { margin: 0; background: var(--ground); color: var(--ink); font: 15px/1.4 system-ui, sans-serif }
header { position: sticky; top: 0; display: flex; flex-wrap: wrap; gap: 10px 24px; align-items: center; justify-content: space-between;
  padding: 12px 24px; background: var(--bar); border-bottom: 1px solid var(--rule) }
h1 { margin: 0; font-size: 17px; overflow-wrap: anywhere }
header p, figcaption, nav span { margin: 0; color: var(--muted); font-size: 13px }
nav { display: flex; flex-wrap: wrap; gap: 8px; align-items: center }
nav a { padding: 6px 14px; border: 1px solid var(--rule); border-radius: 6px; color: inherit; font-weight: 600; text-decoration: none }
nav a:hover { background: var(--ground) }
main { margin: 0 auto; padding: 28px 16px }
figure { margin: 0 0 24px; scroll-margin-top: 88px }
figure svg { display: block; width: 100%; box-shadow: 0 2px 14px #0002 }
figcaption { margin-top: 8px; text-align: center }
text { white-space: pre }
text::selection, tspan::selection { background: #4d8dff55; fill: transparent }
.outlines { position: absolute; width: 0; height: 0 }`;

export const OFFERED = ['pdf', 'pptx', 'png', 'jpeg'] as const;

function html(title: string, body: string): string {
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>${escapeHtml(title)}</title><style>${STYLE}</style></head>
<body>${body}</body></html>`;
}

/** `view` is the pages as the design tools drew them, with their text escaped. */
export function canvasPage({ name, pageCount, width, height }: CanvasRecord, view: string): string {
  const links = OFFERED.map((format) => `<a href="exports/${format}" rel="nofollow">${format.toUpperCase()}</a>`);
  // Wide enough to read, and for anything but a long document, short enough to see a whole page.
  const widest = Math.round(Math.min(1200, Math.max(width, 480), Math.max(620, (820 * width) / height)));
  return html(
    name,
    `<header><div><h1>${escapeHtml(name)}</h1><p>${pageCount} ${pageCount === 1 ? 'page' : 'pages'}, ${width} × ${height}</p></div>
<nav aria-label="Downloads"><span>Download</span>${links.join('')}</nav></header>
<main style="max-width: ${widest}px">${view}</main>`,
  );
}

export function messagePage(message: string): string {
  return html('Taskyard', `<main style="max-width: 40em"><h1>${escapeHtml(message)}</h1></main>`);
}

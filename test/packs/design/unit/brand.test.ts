import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import pLimit from 'p-limit';
import sharp from 'sharp';
import { GuardedHttp } from '../../../../infra/guarded-http';
import { extractBrand } from '../../../../packs/design/brand/extract';
import { download } from '../../../../packs/design/tools/download';
import { encodePicture } from '../../../../packs/design/tools/pictures';
import { InputError } from '../../../../tools/errors';
import { LOGO, serveSite, type Served } from './samples';

const tools = { http: new GuardedHttp(['127.0.0.1']), imaging: pLimit(2) };
const { signal } = new AbortController();
/** One that is damaged, and one in base64 whose signs and line ends are escaped. */
const EMBEDDED = ['!', encodeURIComponent(Buffer.from(LOGO).toString('base64').replace(/.{76}/g, '$&\n'))].map(
  (content) => `data:image/svg+xml;base64,${content}`,
);
let site: Served;

beforeAll(async () => {
  site = await serveSite({
    '/inline': [
      'text/html',
      Buffer.from(
        `<meta charset="iso-8859-1"><title>Café Nord - Coffee</title><link rel="stylesheet" href="/gone.css">
        <style>:root { --primary: oklch(55% 0.2 260); --accent: 40 100% 50% } h1 { font-family: "Playfair Display" } p { color: red;</style>
        <header><a href="/">${LOGO.replace(/ xmlns="[^"]*"/, '').replace(/#\w{6}/g, '#fff')}</a></header><h1>Hello</h1>`,
        'latin1',
      ),
    ],
    '/embedded': ['text/html', `<header>${EMBEDDED.map((src) => `<img alt="logo" src="${src}">`).join('')}</header>`],
    '/data.json': ['application/json', '{}'],
    '/huge': ['text/html', 'x'.repeat(6 * 1024 ** 2)],
    '/busy': (_, response) => response.writeHead(503).end(),
    '/silent': () => undefined,
  });
});
afterAll(() => Promise.all([site.close(), tools.http.close()]));

test('a site gives its name, the colours that it uses by role, its fonts and its own logo', async () => {
  const { facts, warnings } = await extractBrand(tools, site.url, signal);
  expect(facts).toMatchObject({
    companyName: 'Harbour Bikes',
    description: 'Same-day bicycle repairs for people & fleets.',
    tagline: 'Back on the road by evening',
    colors: [
      { color: '#0b5d5b', label: 'primary' },
      { color: '#ff7a45', label: 'secondary' },
      { color: '#fffdf9', label: 'background' },
      { color: '#1d2a2a', label: 'text' },
    ],
    fonts: [
      { family: 'Montserrat', label: 'heading', weight: 800, supported: true },
      { family: 'Open Sans', label: 'body', weight: 400, supported: true },
    ],
    logos: [{ name: 'Harbour Bikes', picture: { width: 800, pale: false } }],
  });
  expect(warnings).toEqual([]);
});

test('an old encoding, broken CSS, a missing sheet and a white logo inside the page are all read', async () => {
  const { facts, warnings } = await extractBrand(tools, `${site.url}/inline`, signal);
  expect(facts.companyName).toBe('Café Nord');
  expect(facts.colors).toEqual([
    { color: expect.stringMatching(/^#[12].6.e.$/), label: 'primary' },
    { color: '#ffaa00', label: 'accent' },
  ]);
  expect(facts.fonts[0]).toMatchObject({ family: 'Playfair Display', supported: false });
  expect(facts.logos).toMatchObject([{ picture: { pale: true } }]);
  expect(warnings).toEqual([`${site.url}/gone.css answered 404.`]);
});

test('a logo in a data: URI is read as a browser would', async () => {
  const { facts } = await extractBrand(tools, `${site.url}/embedded`, signal);
  expect(facts.logos).toMatchObject([{ picture: { width: 800 } }]);
});

test.each([
  ['/missing', 'answered 404'],
  ['/data.json', 'not an HTML page'],
  ['/huge', 'larger than the limit'],
])('%s fails once', async (page, cause) => {
  const error = await extractBrand(tools, site.url + page, signal).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(cause);
});

test('a site on a host that the operator has not allowed fails once', async () => {
  await expect(extractBrand({ ...tools, http: new GuardedHttp([]) }, site.url, signal)).rejects.toMatchObject({
    code: 'URL_REFUSED',
  });
});

test.each([
  ['/busy', 'answered 503', 10_000],
  ['/silent', 'No answer within', 50],
])('%s is left to be retried', async (page, cause, timeoutMs) => {
  const error = await download(tools.http, site.url + page, { maxBytes: 100, timeoutMs, signal }).catch(
    (thrown) => thrown,
  );
  expect(error).not.toBeInstanceOf(InputError);
  expect(error.message).toContain(cause);
});

test('an SVG becomes pixels, without the file or the URL that it refers to', async () => {
  const folder = await mkdtemp(path.join(os.tmpdir(), 'taskyard-svg-'));
  const red = await sharp({ create: { width: 8, height: 8, channels: 3, background: 'red' } })
    .png()
    .toBuffer();
  await writeFile(path.join(folder, 'red.png'), red);
  const host = await serveSite({ '/red.png': ['image/png', red] });
  const images = [`file://${folder}/red.png`, `${folder}/red.png`, `${host.url}/red.png`].map(
    (href) => `<image width="9" height="9" href="${href}"/>`,
  );
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><script>1</script><rect width="9" height="9" fill="blue"/>${images.join('')}</svg>`;
  const { bytes, picture } = await encodePicture(Buffer.from(svg), 'logo');
  await Promise.all([host.close(), rm(folder, { recursive: true })]);
  expect(picture.file).toMatch(/\.png$/);
  expect((await sharp(bytes).stats()).channels[0]?.max).toBe(0);
});

import { readPage } from '../../../../packs/design/brand/page';
import { readStyles } from '../../../../packs/design/brand/styles';

function colorsOf(css: string, body: string): string[] {
  const html = `<style>h1 { color: #b3261e } ${css}</style><body class="has-cookie-banner"><h1>Bakery</h1>${body}`;
  const { sheets, usage } = readPage({ html, url: 'https://bakery.example/' });
  const styles = readStyles({ sheets: sheets.map((sheet) => ('css' in sheet ? sheet.css : '')), usage });
  return styles.colors.map(({ color }) => color);
}

test.each([
  ['.cookie-banner button', '<div class="cookie-banner"><button>Fine</button></div>'],
  ['#onetrust-accept-btn-handler', '<button id="onetrust-accept-btn-handler">Go</button>'],
  ['.btn-primary', '<div id="CybotCookiebotDialog"><a class="btn-primary">Go</a></div>'],
  ['.cc-btn', '<div class="cc-window"><a class="cc-btn">Go</a></div>'],
  [
    '.x1, .x2',
    '<div class="x1"><div><p>Wir nutzen Cookies.</p><button class="x2">Alle akzeptieren</button></div></div>',
  ],
  ['[data-cookie] button', '<button>Order</button>'],
])('the colour of %s in a consent banner is no part of the brand', (selector, banner) => {
  expect(colorsOf(`${selector} { background: #0066ff }`, banner)).toEqual(['#b3261e']);
});

test('nor are a banner’s variables, inline styles or stylesheet', () => {
  const banner = '<div id="gdpr"><button style="background: #0066ff">Go</button></div>';
  expect(colorsOf(':root { --cc-btn-primary-bg: #0066ff; --cookie-accent: #00aa44 }', banner)).toEqual(['#b3261e']);
  const html = '<link rel="stylesheet" href="/plugins/complianz/banner.css"><link rel="stylesheet" href="/site.css">';
  expect(readPage({ html, url: 'https://consent.example/' }).sheets).toEqual([
    { url: 'https://consent.example/site.css' },
    { css: '' },
  ]);
});

test('a bakery’s own cookies are', () => {
  const card = '<div class="cookie-card">Chocolate cookies <button>Add to basket</button></div>';
  expect(colorsOf('.cookie-card button { background: #0066ff }', card)).toContain('#0066ff');
});

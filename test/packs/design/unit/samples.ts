import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';

export const DECK = `# Harbour Bikes: the year in review
How a repair shop became a fleet service

## Where we stand
- Three workshops, open **seven days** a week
- A fleet service for couriers and city crews
- Repairs are booked online and returned the *same day*

## The year in numbers
- 12,400 bikes repaired
- 94% returned the same day
- €1.8M revenue

## Fleet or retail?
### Fleet
- Monthly contracts
- Repairs on site, overnight
- Steady through the winter
### Retail
- Walk-in and booked repairs
- Higher margin on parts
- Peaks from April to July

## What customers tell us
> Our couriers used to lose a day to every puncture. Now they lose twenty minutes.
> — A fleet customer

## Results by workshop
| Workshop | Repairs | Same day | Revenue |
|---|---|---|---|
| Old Port | 5,900 | 96% | €840k |
| Kraków Street | 4,100 | 93% | €610k |
| Λιμάνι / Гавань | 2,400 | 91% | €350k |

# Next year

## Priorities
1. Open a fourth workshop near the freight station
2. Add cargo bikes to the fleet service
   - Train two mechanics on hub motors
   - Stock the five most common parts
3. Cut the wait for parts from three days to one

## How booking will work
Customers choose a slot, and the workshop confirms it within a minute. Fleet managers can book through the API:

\`\`\`
POST /repairs
{ "bike": "C-104", "fault": "rear brake" }
\`\`\`

## Thank you
`;

export const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 132 64"><g fill="none" stroke-width="7" stroke-linejoin="round" stroke-linecap="round">
<circle cx="26" cy="40" r="19" stroke="#0b5d5b"/><circle cx="106" cy="40" r="19" stroke="#0b5d5b"/>
<path d="M26 40 48 12h42L64 40H26m80 0L87 5H76" stroke="#ff7a45"/></g></svg>`;

const PAGE = `<!doctype html><html><head><meta charset="utf-8"><title>Home | Harbour Bikes</title>
<meta name="description" content="Same-day bicycle repairs for people &amp; fleets.">
<meta name="theme-color" content="#0b5d5b"><link rel="stylesheet" href="/css/site.css"></head>
<body><header><a href="/"><img src="logo.svg" alt="Harbour Bikes"></a></header>
<h1>Back on the road<br>by evening</h1><a class="button" href="/book">Book</a>
<section class="customers"><img src="/other-logo.svg" alt="A customer's logo"></section></body></html>`;

const FILES: Record<string, [type: string, body: string]> = {
  '/': ['text/html', PAGE],
  '/logo.svg': ['image/svg+xml', LOGO],
  '/css/site.css': [
    'text/css',
    `@import "tokens.css";
    body { background: #fffdf9; color: var(--ink); font: 16px/1.5 "Open Sans", sans-serif }
    h1, h2 { font-family: Montserrat, sans-serif; font-weight: 800; color: var(--sea) }
    .button { background: var(--coral); color: white }
    .alert-danger, .btn-danger { background: #dc3545; border-color: #dc3545 }
    @media (prefers-color-scheme: dark) { body { background: #000; color: #fff } }`,
  ],
  '/css/tokens.css': ['text/css', ':root { --sea: #0b5d5b; --coral: rgb(255 122 69); --ink: #1d2a2a; --unused: #f0f }'],
};

export interface Served {
  url: string;
  close(): Promise<void>;
}

export async function serve(listener: RequestListener): Promise<Served> {
  const server = createServer(listener);
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}

/** A small company's site, with more pages or other answers where a test gives them. */
export function serveSite(
  more: Record<string, [type: string, body: string | Buffer] | RequestListener> = {},
): Promise<Served> {
  return serve((request, response) => {
    const file = { ...FILES, ...more }[request.url ?? ''];
    if (typeof file === 'function') file(request, response);
    else if (file) response.writeHead(200, { 'content-type': file[0] }).end(file[1]);
    else response.writeHead(404).end();
  });
}

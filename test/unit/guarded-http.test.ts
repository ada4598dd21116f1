import dns from 'node:dns';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { isAllowedHost, isPublicAddress } from '../../infra/addresses';
import { GuardedHttp, RefusedUrl } from '../../infra/guarded-http';
import { servingNames } from '../support/name-server';
import { receiving } from '../support/receiver';

const [allowed, other] = [receiving(), receiving()];
servingNames();
const limits = { timeoutMs: 20_000, maxBytes: 100 };
let http: GuardedHttp;
beforeAll(() => (http = new GuardedHttp([new URL(allowed.url).host])));
afterAll(() => http.close());
afterEach(() => jest.restoreAllMocks());

test('only ordinary addresses of the internet are public', () => {
  const hidden = [
    '127.0.0.1',
    '0.0.0.0',
    '10.1.2.3',
    '172.31.0.1',
    '192.168.0.1',
    '169.254.0.7',
    '100.64.0.1',
    '224.0.0.1',
    '::',
    '::1',
    'fe80::1',
    'fd00::1',
    '::ffff:10.0.0.1',
    '::127.0.0.1',
    '64:ff9b::a00:1',
    '2002:a00:1::',
    'name',
  ];
  expect(hidden.filter(isPublicAddress)).toEqual([]);
  expect(['8.8.8.8', '172.32.0.1', '2606:4700::1111', '::ffff:8.8.8.8'].every(isPublicAddress)).toBe(true);
});

test('the operator allows a host, or one port of it', () => {
  const allows = (url: string) => isAllowedHost(new URL(url), ['Hooks.Internal', 'db.internal:443', '::1']);
  expect(['http://hooks.internal:81/', 'https://db.internal/', 'http://[::1]:9/'].every(allows)).toBe(true);
  expect(['http://db.internal/', 'http://a.hooks.internal/', 'http://hooks.internal.example/'].some(allows)).toBe(
    false,
  );
});

test('a private address is refused in any spelling, and after a redirect', async () => {
  const { port } = new URL(other.url);
  allowed.answers.set('/away', (response) => response.writeHead(302, { location: other.url }).end());
  for (const url of [
    other.url,
    `http://2130706433:${port}`,
    `http://[::ffff:127.0.0.1]:${port}`,
    `http://localhost:${port}`,
    `${allowed.url}/away`,
  ]) {
    await expect(http.get(url, limits)).rejects.toThrow(RefusedUrl);
  }
  expect(other.received).toEqual([]);
});

test('a name that resolves to a private address is refused when the connection is made', async () => {
  await expect(
    http.post(`http://turncoat.test:${new URL(other.url).port}`, { ...limits, headers: {}, body: '{}' }),
  ).rejects.toThrow('private');
  expect(other.received).toEqual([]);
});

test('names whose server is silent take none of the threads that every other lookup needs', async () => {
  const bySystem = [jest.spyOn(dns, 'lookup'), jest.spyOn(dns.promises, 'lookup')];
  const stuck = Array.from({ length: 8 }, (_, index) =>
    http.get(`http://silent-${index}.test/`, limits).catch((error) => (error.cause ?? error).code),
  );
  await expect(http.get('http://prompt.test/', limits)).rejects.toThrow('private');
  expect(new Set(await Promise.all(stuck))).toEqual(new Set(['ETIMEOUT']));
  for (const lookup of bySystem) expect(lookup).not.toHaveBeenCalled();
});

test('an answer that is too large, too slow or redirects for ever is given up', async () => {
  allowed.answers.set('/large', (response) => response.end('x'.repeat(101)));
  allowed.answers.set('/slow', () => undefined);
  allowed.answers.set('/loop', (response) => response.writeHead(302, { location: '/loop' }).end());
  await expect(http.get(`${allowed.url}/large`, limits)).rejects.toThrow('limit of 100 bytes');
  await expect(http.get(`${allowed.url}/slow`, { ...limits, timeoutMs: 50 })).rejects.toThrow('No answer');
  await expect(http.get(`${allowed.url}/loop`, limits)).rejects.toThrow('redirects');
});

describe('a compressed answer', () => {
  const text = 'One line, and another line.';
  function got(encoding: string, body: string | Buffer) {
    const headers = { 'content-encoding': encoding, 'content-length': body.length };
    allowed.answers.set('/packed', (response) => response.writeHead(200, headers).end(body));
    return http.get(`${allowed.url}/packed`, limits).then(({ body }) => body.toString());
  }

  test.each([
    ['GZIP', gzipSync(text)],
    ['deflate', deflateSync(text)],
    ['br', brotliCompressSync(text)],
    ['gzip, br', brotliCompressSync(gzipSync(text))],
  ])('in %s is unpacked, and is an error if its end is missing', async (encoding, body) => {
    expect(await got(encoding, body)).toBe(text);
    await expect(got(encoding, body.subarray(0, -4))).rejects.toThrow('unexpected end of file');
  });

  test('may be empty or mislabelled, but not packed without end', async () => {
    expect([await got('gzip', ''), await got('utf-8', text)]).toEqual(['', text]);
    await expect(got('gzip,'.repeat(6), text)).rejects.toThrow('more than 5 times');
  });
});

test('an answer that closes short of its length or its last chunk is an error', async () => {
  for (const headers of [
    { 'content-length': 9 },
    { 'content-length': 9, connection: 'close' },
    { connection: 'close' },
    {},
  ]) {
    allowed.answers.set('/short', (response) =>
      response.writeHead(200, headers).write('half', () => response.socket!.end()),
    );
    await expect(http.get(`${allowed.url}/short`, limits)).rejects.toThrow(/closed|length|chunk|protocol/i);
  }
});

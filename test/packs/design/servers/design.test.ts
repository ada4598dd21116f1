import '../es-modules';
import { randomUUID } from 'node:crypto';
import { ListObjectsV2Command } from '@aws-sdk/client-s3';
import { unzipSync } from 'fflate';
import { parseId } from '../../../../task/ids';
import { deployed } from '../../../support/deployment';
import { eventually } from '../../../support/eventually';
import { withPacks } from '../../../support/packs';
import { receiving } from '../../../support/receiver';
import { ok, type User } from '../../../support/user';
import { chatEndpoint, says, sends } from '../unit/chat-endpoint';
import { DECK, LOGO, serveSite, type Served } from '../unit/samples';

const PUBLIC_URL = 'https://yard.example';
const SMALL = '# Plan\n## Goals\n- Grow';
const WAIT = { prefer: 'wait=30' };

const yard = deployed({ TASKYARD_PUBLIC_URL: PUBLIC_URL });
const receiver = receiving();
let site: Served;
/** The answers of `/held.md`, which wait until a test gives them. */
const held: (() => void)[] = [];

beforeAll(async () => {
  site = await serveSite({ '/held.md': (_, response) => held.push(() => response.end('## Late\n- news')) });
});
afterAll(() => site.close());

async function made(user: User, path: string, body: object) {
  const task = await user.ended(ok(await user.post(path, body, WAIT)).id);
  expect(task).toMatchObject({ status: 'succeeded', error: null });
  return task.result;
}

const design = (user: User, body: object) => made(user, '/v1/tasks', body);
const visit = (url: string) => fetch(url.replace(PUBLIC_URL, yard.api.url));
const bytesAt = async (url: string) => Buffer.from(await (await visit(url)).arrayBuffer());

async function textOf(user: User, id: string): Promise<string> {
  return ok(await user.get(`/v1/canvases/${id}`))
    .pages.map((page: any) => page.text)
    .join('\n');
}

async function upload(user: User, filename: string, content: string | Buffer<ArrayBuffer>, field = 'file') {
  const body = new FormData();
  body.set(field, new Blob([content]), filename);
  const response = await fetch(`${user.url}/v1/uploads`, {
    method: 'POST',
    headers: { authorization: `Bearer ${user.key}` },
    body,
  });
  return { status: response.status, body: (await response.json()) as any };
}

test('a site becomes a kit, the kit styles a deck, and the deck is shown and exported', async () => {
  const user = await yard.user({ credits: 100 });
  const { brand_kit_id: kitId } = await made(user, '/v1/brand-kits', { url: site.url });
  const { brand_kit: kit } = ok(await user.get(`/v1/brand-kits/${kitId}`));
  expect(kit).toMatchObject({ id: kitId, is_default: true, company_name: 'Harbour Bikes' });
  const logo = await bytesAt(kit.logos[0].images[0].url);
  expect(logo.toString('latin1', 1, 4)).toBe('PNG');

  const deck = await design(user, { prompt: DECK, canvas_name: '<b>Review</b>' });
  expect(deck).toMatchObject({ planner: 'outline', total_pages: 10, warnings: [] });
  expect((await user.send('DELETE', `/v1/brand-kits/${kitId}`)).status).toBe(204);

  const page = await visit(deck.canvas_url);
  const html = await page.text();
  expect(page.headers.get('content-security-policy')).toContain("default-src 'none'");
  expect(html).toMatch(/<h1>&lt;b&gt;Review.*fill="#0b5d5b".*Kraków Street/s);
  const linked = (pattern: RegExp) => bytesAt(new URL(pattern.exec(html)![0], deck.canvas_url).href);
  expect((await linked(/pictures\/\w+\.png/)).equals(logo)).toBe(true);
  expect((await visit(new URL(`pictures/${'0'.repeat(32)}.png`, deck.canvas_url).href)).status).toBe(404);
  expect((await linked(/exports\/pdf/)).toString('latin1', 0, 5)).toBe('%PDF-');

  const path = `/v1/canvases/${deck.canvas_id}/export`;
  const images = ok(await user.post(path));
  expect(images).toEqual({
    url: expect.any(String),
    expires_at: expect.any(String),
    format: 'zip',
    status: 'completed',
    canvas_id: deck.canvas_id,
    total_pages: 10,
    warnings: [],
  });
  expect(Object.keys(unzipSync(await bytesAt(images.url)))).toHaveLength(10);
  const second = ok(await user.post(`${path}?format=jpg`, { page_number: 2 }));
  const single = await visit(second.url);
  expect([
    second.format,
    (await user.run('export', { canvas_id: deck.canvas_id, format: 'png' })).result.format,
  ]).toEqual(['jpeg', 'zip']);
  expect(single.headers.get('content-type')).toBe('image/jpeg');
  expect(single.headers.get('content-disposition')).toContain('b Review b - page 2.jpg');
  const callback_url = `${receiver.url}/exported`;
  const { result } = await user.run(
    'export',
    { canvas_id: deck.canvas_id, format: 'pptx', pixel_ratio: 2 },
    { callback_url },
  );
  expect(result.warnings).toEqual(['pixel_ratio is for images, and has no effect on a PPTX.']);
  expect((await receiver.gets('/exported'))[0]!.event.type).toBe('export.succeeded');
  expect(Object.keys(unzipSync(await bytesAt(result.export_url)))).toContain('ppt/slides/slide10.xml');
  expect(await user.balance()).toBe(88);
});

test('a follow-up changes the canvas, and a remix only its copy', async () => {
  const user = await yard.user({ credits: 100 });
  const first = await design(user, { prompt: SMALL });
  const exported = async () => bytesAt(ok(await user.post(`/v1/canvases/${first.canvas_id}/export?page_number=1`)).url);
  const before = await exported();
  const second = await design(user, { prompt: 'Change the title to Plan B', conversation_id: first.conversation_id });
  expect(second).toMatchObject({ canvas_id: first.canvas_id, canvas_url: first.canvas_url });
  expect(ok(await user.get('/v1/tasks?limit=1')).data[0].links.canvas).toBe(new URL(first.canvas_url).pathname);
  expect((await exported()).equals(before)).toBe(false);

  const copy = await user.post('/v1/remix', { canvas_id: first.canvas_id });
  expect(copy).toMatchObject({
    status: 200,
    body: { result: { source_canvas_id: first.canvas_id, canvas_name: 'Plan (copy)' } },
  });
  const remix = await made(user, '/v1/remix', {
    canvas_id: first.canvas_id,
    prompt: 'Replace "Grow" with "Rest"',
    new_name: 'Calm',
  });
  expect(await textOf(user, remix.canvas_id)).toMatch(/Plan B.*Rest/s);
  expect(await textOf(user, first.canvas_id)).toMatch(/Plan B.*Grow/s);
  expect(await user.balance()).toBe(70);

  const page = ok(await user.get('/v1/canvases?limit=2'));
  const rest = ok(await user.get(`/v1/canvases?cursor=${page.next_cursor}`));
  expect([...page.data, ...rest.data].map((canvas) => canvas.name)).toEqual(['Calm', 'Plan (copy)', 'Plan']);
  expect(ok(await user.get(`/v1/tasks?kind=design&canvas_id=${first.canvas_id}`)).data).toHaveLength(2);
});

test('a canvas that is being edited takes no other edit, export or delete, and a cancel leaves it as it was', async () => {
  const user = await yard.user();
  const { canvas_id } = await design(user, { prompt: SMALL });
  const edit = ok(
    await user.post('/v1/tasks', {
      canvas_id,
      prompt: 'Add the attached file',
      attachments: [{ url: `${site.url}/held.md` }],
    }),
  );
  const answer = await eventually(() => held.pop());
  for (const reply of [
    await user.post('/v1/tasks', { canvas_id, prompt: 'Remove slide 2' }),
    await user.post(`/v1/canvases/${canvas_id}/export`),
    await user.send('DELETE', `/v1/canvases/${canvas_id}`),
  ]) {
    expect([reply.status, reply.body.error.code, reply.headers.has('retry-after')]).toEqual([
      409,
      'canvas_active_job',
      true,
    ]);
  }
  await user.post(`/v1/tasks/${edit.id}/cancel`);
  expect((await user.ended(edit.id)).status).toBe('canceled');
  answer();
  expect(ok(await user.post(`/v1/canvases/${canvas_id}/export?format=pdf&pixel_ratio=2`))).toMatchObject({
    total_pages: 2,
    warnings: [expect.stringContaining('no effect on a PDF')],
  });
});

test('a run that is repeated changes nothing, and edits that race are all kept', async () => {
  const user = await yard.user();
  await withPacks(yard, async (packs) => {
    const tool = packs.flatMap(({ tools }) => tools).find(({ id }) => id === 'design');
    const run = (taskId: string, input: object): any =>
      tool!.agents[0]!.run({
        taskId,
        input,
        account: user.name,
        signal: new AbortController().signal,
        progress() {},
      } as any);
    const [first, twin] = await Promise.all([0, 1].map(() => run(user.name, { prompt: SMALL })));
    expect(twin).toEqual(first);
    const edit = (name: string) => run(name, { canvas_id: first.canvas_id, prompt: `## ${name}\n- text` });
    await Promise.all(['Ant', 'Bee', 'Ant', 'Cod'].map(edit));
    await edit('Bee');
    expect((await textOf(user, first.canvas_id)).match(/Ant|Bee|Cod/g)?.sort()).toEqual(['Ant', 'Bee', 'Cod']);
    expect(ok(await user.get('/v1/canvases')).data).toHaveLength(1);
  });
});

test('uploads and linked pictures are laid out, and a copy keeps them when its source is deleted', async () => {
  const user = await yard.user();
  const notes = await upload(
    user,
    'Café notes.md',
    `# Visit\n## Sign\n![Our sign](${site.url}/logo.svg)\n## Gone\n![Old](${site.url}/gone.png)`,
  );
  expect(notes.body).toMatchObject({ filename: 'Café notes.md', mime_type: 'text/markdown' });
  const picture = await upload(user, 'bike.svg', LOGO);
  expect((await visit(picture.body.url)).headers.get('content-disposition')).toMatch(/^attachment/);
  const attachments = [{ url: notes.body.url }, { file_id: picture.body.id, label: 'A bike' }];
  const source = await design(user, { prompt: 'Make slides from the attached notes', attachments });
  expect(source.warnings).toEqual([expect.stringContaining('gone.png answered 404')]);
  const copy = await made(user, '/v1/remix', { canvas_id: source.canvas_id });

  expect((await user.send('DELETE', `/v1/uploads/${picture.body.id}`)).status).toBe(204);
  expect((await user.send('DELETE', `/v1/canvases/${source.canvas_id}`)).status).toBe(204);
  expect((await visit(source.canvas_url)).status).toBe(404);
  const { owner } = await yard.collection('canvases').findOne({ _id: parseId('cvs', copy.canvas_id) });
  const Prefix = `users/${owner}/canvases/${parseId('cvs', source.canvas_id)}/`;
  expect((await yard.s3.send(new ListObjectsV2Command({ Bucket: yard.env.S3_BUCKET, Prefix }))).Contents ?? []).toEqual(
    [],
  );

  expect(await textOf(user, copy.canvas_id)).toMatch(/Our sign.*A picture belongs here: Old.*A bike/s);
  const pdf = await bytesAt(ok(await user.post(`/v1/canvases/${copy.canvas_id}/export`, { format: 'pdf' })).url);
  expect(pdf.toString('latin1')).toContain('/Subtype /Image');
});

test('an upload that is a byte too large, or not in the field "file", is refused', async () => {
  const user = await yard.user();
  const limit = 32 * 1024 ** 2;
  expect(await upload(user, 'a.bin', Buffer.alloc(limit + 1))).toMatchObject({
    status: 413,
    body: { error: { code: 'too_large' } },
  });
  expect((await upload(user, 'a.txt', 'text', 'other')).status).toBe(422);
  expect((await user.post('/v1/uploads', {})).status).toBe(422);
});

test('bad requests and other accounts’ resources are refused before a task exists', async () => {
  const [user, other] = await Promise.all([yard.user({ credits: 50 }), yard.user()]);
  const { canvas_id } = await design(user, { prompt: SMALL });
  const theirs = await design(other, { prompt: SMALL });
  const { brand_kit_id } = await made(other, '/v1/brand-kits', { url: site.url });
  const [theirFile, pdf] = [
    (await upload(other, 'a.txt', 'text')).body.id,
    (await upload(user, 'a.pdf', '%PDF-')).body.id,
  ];
  const privateUrl = site.url.replace('127.0.0.1', 'localhost');
  const refusals: [string, object, number, string][] = [
    ['/v1/tasks', { prompt: ' \n' }, 422, 'empty'],
    ['/v1/tasks', { prompt: 'x', number_of_slides: 101 }, 422, '100'],
    ['/v1/tasks', { prompt: 'Create a 500-slide deck' }, 422, '100 pages'],
    ['/v1/tasks', { prompt: 'x', format: { width: 8001 } }, 422, '8000'],
    ['/v1/tasks', { prompt: 'x', format: { width: 50, height: 2000 } }, 422, '20 times'],
    ['/v1/tasks', { prompt: 'x', brand_kit_id }, 404, 'no brand kit'],
    ['/v1/tasks', { prompt: 'x', canvas_id: theirs.canvas_id }, 404, 'no canvas'],
    ['/v1/tasks', { prompt: 'x', conversation_id: theirs.conversation_id }, 404, 'no conversation'],
    ['/v1/tasks', { prompt: 'x', attachments: [{ file_id: theirFile }] }, 404, 'no file'],
    ['/v1/tasks', { prompt: 'x', attachments: [{ file_id: pdf }] }, 422, 'application/pdf'],
    ['/v1/tasks', { prompt: 'x', attachments: [{ url: privateUrl }] }, 422, 'TASKYARD_ALLOW_HOSTS'],
    ['/v1/tasks', { prompt: 'make it punchier', canvas_id }, 422, 'TASKYARD_LLM_URL'],
    ['/v1/tasks', { prompt: 'Apply the brand kit', canvas_id }, 422, 'no brand kit'],
    ['/v1/remix', { prompt: 'make it punchier', canvas_id }, 422, 'TASKYARD_LLM_URL'],
    ['/v1/remix', { canvas_id: randomUUID() }, 404, 'no canvas'],
    ['/v1/brand-kits', { url: 'not a site' }, 422, 'Give a domain'],
    [`/v1/canvases/${canvas_id}/export`, { page_number: 3 }, 422, 'it has 2'],
    [`/v1/canvases/${canvas_id}/export?format=gif`, {}, 422, 'pptx'],
    [`/v1/canvases/${canvas_id}/export?pixel_ratio=5`, {}, 422, 'pixel_ratio'],
    [`/v1/canvases/${theirs.canvas_id}/export`, {}, 404, 'no canvas'],
  ];
  for (const [path, sent, status, cause] of refusals) {
    const reply = await user.post(path, sent);
    expect([sent, reply.status, reply.body.error?.message]).toEqual([sent, status, expect.stringContaining(cause)]);
  }
  for (const path of [`/v1/canvases/${theirs.canvas_id}`, `/v1/brand-kits/${brand_kit_id}`]) {
    for (const method of ['GET', 'DELETE']) expect((await user.send(method, path)).status).toBe(404);
  }
  expect(ok(await user.get('/v1/tasks')).data).toHaveLength(1);
  expect(await user.balance()).toBe(40);
});

test.each([
  ['127.0.0.1', 'answered 404'],
  ['localhost', 'TASKYARD_ALLOW_HOSTS'],
])('a missing page on %s fails its task once, with the cause', async (host, cause) => {
  const url = `${site.url.replace('127.0.0.1', host)}/missing`;
  const task = await (await yard.user()).run('brand_kit_extract', { url });
  expect(task).toMatchObject({ attempt: 1, error: { retryable: false, message: expect.stringContaining(cause) } });
});

// Last, because it replaces the worker.
test('a model plans and edits; its 429 is retried, its 401 is not, and what fails costs nothing', async () => {
  const endpoint = await chatEndpoint([
    sends(429),
    says({ cover: { title: 'Bees' }, pages: [] }),
    says({ changes: [{ action: 'set_title', number: 1, title: 'Bees!' }] }),
    sends(401),
    says('{"changes": [', 'length'),
    ...[1, 2].map(() => says({ changes: [{ action: 'set_title', number: 1, title: 'Bees!' }] })),
  ]);
  try {
    const model = { TASKYARD_LLM_URL: endpoint.url, TASKYARD_LLM_MODEL: 'any' };
    const [api] = await Promise.all([yard.add('api', model), yard.add('worker', model), yard.worker.stop()]);
    const user = (await yard.user({ credits: 50 })).at(api.url);
    const task = await user.run('design', { prompt: 'A deck of up to 5 slides on bees' });
    expect(endpoint.requests[1].messages[1].content).toContain('Pages: at most 5');
    expect(task).toMatchObject({ attempt: 2, result: { planner: 'model', canvas_name: 'Bees' } });
    const edit = { prompt: 'make it punchier', canvas_id: task.result.canvas_id };
    await design(user, edit);
    expect(endpoint.requests[2].messages[1].content).toMatch(/Current plan.*Bees.*punchier/s);
    expect(await textOf(user, edit.canvas_id)).toBe('Bees!');
    expect([await user.run('design', { prompt: 'Another' }), await user.run('remix', edit)]).toMatchObject([
      { attempt: 1, error: { code: 'MODEL_REFUSED', retryable: false } },
      { attempt: 1, error: { code: 'MODEL_CUT_OFF', retryable: false } },
    ]);
    expect((await user.run('design', edit)).error.message).toMatch(/the model changed nothing/);
    await eventually(async () => (await user.balance()) === 30);
  } finally {
    await endpoint.close();
  }
});

import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import Ajv2020, { type ValidateFunction } from 'ajv/dist/2020';
import express from 'express';
import { z } from 'zod';
import { openApiDocument } from '../../../api/openapi/document';
import { defineTool } from '../../../tools/define';
import { Agent, order } from '../../support/agent';
import { uuidOf } from '../../support/deployment';
import { surfaceFor } from '../../support/packs';
import { yard } from '../../support/shared-yard';
import { receiving } from '../../support/receiver';
import { run } from '../../support/run';
import type { Reply } from '../../support/user';

const receiver = receiving();
let document: any;

beforeAll(async () => {
  document = await (await fetch(`${yard.api.url}/openapi.json`)).json();
});

/** In a process of its own, since the validator is an ES module, which Jest does not load. */
async function expectValidOpenApi(one: object) {
  const script = `
    import { json } from 'node:stream/consumers';
    import { Validator } from '@seriousme/openapi-schema-validator';
    const validator = new Validator();
    const verdict = await validator.validate(await json(process.stdin));
    console.log(JSON.stringify({ ...verdict, version: validator.version }));`;
  const options = { env: process.env, input: JSON.stringify(one) };
  const { stdout } = await run(process.execPath, ['--input-type=module', '-e', script], options);
  expect(JSON.parse(stdout)).toEqual({ valid: true, version: '3.1' });
}

const ajv = new Ajv2020({ strict: false, validateFormats: false, code: { optimize: false } });
const compiled = new Map<object, ValidateFunction>();

/** What one of the document's schemas finds wrong with a value. */
function faults(schema: object, value: unknown, { components } = document) {
  if (!compiled.has(schema)) compiled.set(schema, ajv.compile({ ...schema, components }));
  const check = compiled.get(schema)!;
  return check(value) ? [] : check.errors;
}

const jsonSchemaIn = (part: any) => part.content['application/json'].schema;
const bodyOf = (path: string, from = document) => jsonSchemaIn(from.paths[path].post.requestBody);
const fits = (schema: object, value: unknown) => faults(schema, value)!.length === 0;

test('the document is OpenAPI 3.1, with every route under a name of its own', async () => {
  await expectValidOpenApi(document);
  const operations = Object.entries<any>(document.paths).flatMap(([path, methods]) =>
    Object.entries<any>(methods).map(([method, operation]) => ({ ...operation, route: `${method} ${path}` })),
  );
  const served = (await surfaceFor(yard)).apis.flatMap(({ prefix, routes }) =>
    routes.map(({ method, path }) => `${method} ${prefix}${path.replace(/:(\w+)/g, '{$1}')}`),
  );
  const keyed = operations.filter(({ security }) => !security);
  expect(keyed.map(({ route }) => route).sort()).toEqual(served.sort());
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
  expect(document.paths).toHaveProperty(['/readyz']);
  expect(document.paths).toHaveProperty(['/canvases/{token}/view']);
});

test('the document and the server agree on what a user’s own tools take', async () => {
  const user = await yard.user();
  const text = { filename: 'größe 📈.txt' };
  const requests: [path: string, body: object, isValid: boolean][] = [
    ['/v1/tasks', { kind: 'picky', input: { pages: 2 }, priority: null }, true],
    ['/v1/tasks', { kind: 'picky', input: { pages: 'two' } }, false],
    ['/v1/tasks', { kind: 'picky' }, false],
    ['/v1/tasks', { kind: 'unheard-of' }, false],
    ['/v1/tasks', { kind: 'word-count', files: { text } }, true],
    ['/v1/tasks', { kind: 'word-count', files: { text: { url: 'data:,a' } } }, true],
    ['/v1/tasks', { kind: 'word-count', files: { text: {} } }, false],
    ['/v1/tasks', { kind: 'word-count', files: { other: text } }, false],
    ['/v1/tasks', { kind: 'word-count', files: { text: { filename: 'a\nb' } } }, false],
    ['/v1/tasks', { kind: 'empty', depends_on: ['00'] }, false],
    ['/v1/tasks', { kind: 'agent', input: { title: 'A job', type: 'code' } }, true],
    ['/v1/tasks', {}, false],
    ['/tasks', { tool_id: 'steps', agents: ['third'] }, true],
    ['/tasks', { tool_id: 'steps', agents: ['fourth'] }, false],
  ];
  for (const [path, body, isValid] of requests) {
    const verdicts = { document: fits(bodyOf(path), body), server: (await user.post(path, body)).status < 300 };
    expect({ body, ...verdicts }).toEqual({ body, document: isValid, server: isValid });
  }
  expect(fits(bodyOf('/v1/tasks'), { prompt: 'A deck' })).toBe(true);
  expect(document.components.schemas['Parameters.steps.third'].properties.factor.default).toBe(1);
});

test('a tool’s recursive and named schemas keep their meaning, and replace none of Taskyard’s', async () => {
  const tree: z.ZodType = z.object({
    label: z.string().meta({ id: 'Envelope' }),
    children: z.array(z.lazy(() => tree)).optional(),
    born: z.date().optional(),
  });
  const own: any = openApiDocument(await surfaceFor(yard, defineTool({ id: 'tree', input: tree, run: () => 0 })));
  await expectValidOpenApi(own);
  expect(own.components.schemas.Envelope).toEqual(document.components.schemas.Envelope);
  const faultsWith = (label: unknown) =>
    faults(bodyOf('/v1/tasks', own), { kind: 'tree', input: { label: 'root', children: [{ label }] } }, own);
  expect(faultsWith('leaf')).toEqual([]);
  expect(faultsWith(7)).toContainEqual(expect.objectContaining({ instancePath: '/input/children/0/label' }));
});

test('answers, refusals and the webhook are as the document describes them', async () => {
  const user = await yard.user({ credits: 5 });
  const { id } = await user.upload('word-count', { text: 'one two' }, { callback_url: `${receiver.url}/ended` });
  const early = await user.get(`/v1/tasks/${id}/downloads`);
  await user.process(id);
  const unpaid = await user.upload('word-count', { text: 'three' });
  const job = await order(user);
  const agent = new Agent(user);
  const replies: [route: string, status: number, reply: Reply][] = [
    ['get /v1/tasks/{id}', 200, await user.get(`/v1/tasks/${id}`)],
    ['get /v1/tasks/{id}', 400, await user.get(`/v1/tasks/${id}`, { 'moda-version': '1' })],
    ['get /v1/tasks/{id}/downloads', 409, early],
    ['get /v1/tasks/{id}/downloads', 200, await user.get(`/v1/tasks/${id}/downloads`)],
    ['post /v1/tasks/{id}/process', 402, await user.post(`/v1/tasks/${unpaid.id}/process`)],
    ['get /v1/tools', 200, await user.get('/v1/tools')],
    ['get /tasks', 200, await user.get('/tasks')],
    ['post /tasks/{id}/cancel', 400, await user.post(`/tasks/${uuidOf(id)}/cancel`)],
    ['post /api/v1/tasks/claim', 200, await user.post('/api/v1/tasks/claim', { agent_id: agent.id })],
    ['post /api/v1/tasks/{id}/approve-output', 409, await agent.send(job.id, 'approve-output')],
    ['get /readyz', 200, await user.get('/readyz')],
  ];
  for (const [route, status, reply] of replies) {
    const [method, path] = route.split(' ');
    const found = faults(jsonSchemaIn(document.paths[path!][method!].responses[status]), reply.body);
    expect([route, reply.status, found]).toEqual([route, status, []]);
  }

  const flat = await user.get(`/v1/tasks/${id}`, { 'moda-version': '2026-04-12' });
  expect(faults(document.components.schemas.FlatTask, flat.body)).toEqual([]);

  const [delivery] = await receiver.gets('/ended');
  const { requestBody, parameters } = document.webhooks.taskEnded.post;
  expect(faults(jsonSchemaIn(requestBody), delivery!.event)).toEqual([]);
  for (const { name } of parameters) expect(delivery!.headers).toHaveProperty(name.toLowerCase());
});

test('a parameter’s schema rules out what the server refuses', async () => {
  const user = await yard.user();
  const schemaOf = (method: string, path: string, name: string) =>
    document.paths[path][method].parameters.find((one: any) => one.name === name).schema;
  const { id } = await user.create('empty');
  const taskId = schemaOf('get', '/api/v1/tasks/{id}', 'id');
  expect([id, uuidOf(id), '00'].map((text) => fits(taskId, text))).toEqual([true, true, false]);

  const refused: [method: string, path: string, name: string, value: unknown][] = [
    ['get', '/v1/tasks', 'canvas_id', ''],
    ['get', '/v1/webhook_deliveries', 'task_id', ''],
    ['post', '/v1/canvases/{id}/export', 'format', ''],
    ['post', '/v1/canvases/{id}/export', 'page_number', 0],
    ['post', '/v1/canvases/{id}/export', 'pixel_ratio', 0],
  ];
  for (const [method, path, name, value] of refused) {
    const { status } = await user.send(method, `${path.replace('{id}', uuidOf(id))}?${name}=${value}`);
    expect([name, status, fits(schemaOf(method, path, name), value)]).toEqual([name, 422, false]);
  }
});

test('no pattern needs Unicode properties, which many readers of JSON Schema lack', () => {
  expect(JSON.stringify(document)).not.toContain('\\p{');
});

test.each(['/healthz', '/readyz', '/docs', '/console', '/client.js', '/openapi.json'])(
  '%s takes no key, and only GET',
  async (path) => {
    expect((await fetch(yard.api.url + path)).status).toBe(200);
    const refusal = await fetch(yard.api.url + path, { method: 'PUT' });
    expect([refusal.status, refusal.headers.get('allow')]).toEqual([405, 'GET, HEAD']);
  },
);

test('an app that Taskyard is mounted in keeps its own root', async () => {
  const app = express().use(await yard.admin.router());
  const server = app.get('/', (_, response) => void response.send('Home')).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const text = async (path: string) =>
    (await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`)).text();
  try {
    expect(await text('/')).toBe('Home');
    expect(await text('/console')).toContain('<title>Taskyard</title>');
  } finally {
    server.closeAllConnections();
    server.close();
  }
});

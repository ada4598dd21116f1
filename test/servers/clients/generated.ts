// The types that openapi-typescript makes of the OpenAPI document. The service's example has a client for Python.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from '../../support/role';
import { run } from '../../support/run';
import { yard } from '../../support/shared-yard';

let cwd: string;

beforeAll(async () => {
  mkdirSync((cwd = path.join(yard.folder, 'generated')));
  writeFileSync(path.join(cwd, 'openapi.json'), await (await fetch(`${yard.api.url}/openapi.json`)).text());
});

async function output(program: string, args: string[]) {
  const { code, stdout, stderr } = await run(program, args, { cwd, env: process.env });
  if (code !== 0) throw new Error(`Exit code ${code} of ${program}:\n${stdout}${stderr}`);
  return stdout;
}

test('the TypeScript types have a task’s id and result', async () => {
  await output(path.join(ROOT, 'node_modules/.bin/openapi-typescript'), ['openapi.json', '--output', 'api.d.ts']);
  const use = `
    import type { operations } from './api';
    type Body<Name extends keyof operations> = operations[Name]['responses'] extends { 200: { content: { 'application/json': infer Answer } } } ? Answer : never;
    export const facts = (task: Body<'getV1TasksById'>, created: Body<'postV1Tasks'>, page: Body<'getV1Tasks'>): [string, unknown, string, string?, string?] =>
      [task.id, task.result, created.id, created.uploads?.text?.url, page.data[0]?.id];`;
  writeFileSync(path.join(cwd, 'use.ts'), use);
  expect(await output(path.join(ROOT, 'node_modules/.bin/tsc'), ['--strict', '--noEmit', 'use.ts'])).toBe('');
});

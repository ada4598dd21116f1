// Clients that the two most used generators make of the OpenAPI document.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { cacheFolder } from '../../../cli/local/programs';
import { ROOT } from '../../support/role';
import { run } from '../../support/run';
import { yard } from '../../support/shared-yard';

const GENERATOR = 'openapi-python-client==0.29.1';
let cwd: string;

beforeAll(async () => {
  mkdirSync((cwd = path.join(yard.folder, 'generated')));
  writeFileSync(path.join(cwd, 'openapi.json'), await (await fetch(`${yard.api.url}/openapi.json`)).text());
});

async function output(program: string, args: string[], env = {}) {
  const { code, stdout, stderr } = await run(program, args, { cwd, env: { ...process.env, ...env } });
  if (code !== 0) throw new Error(`Exit code ${code} of ${program}:\n${stdout}${stderr}`);
  return stdout;
}

test('a Python client creates a task, and reads its id and result', async () => {
  const packages = path.join(cacheFolder(), GENERATOR.replace('==', '-'));
  if (!existsSync(packages))
    await output('python3', ['-m', 'pip', 'install', '--quiet', '--no-compile', '--target', packages, GENERATOR]);
  const python = (args: string[]) => output('python3', args, { PYTHONPATH: packages, NO_PROXY: '127.0.0.1' });
  writeFileSync(path.join(cwd, 'config.json'), '{"post_hooks": []}');
  await python([
    '-m',
    'openapi_python_client',
    'generate',
    ...'--path openapi.json --config config.json --meta none --output-path yard'.split(' '),
  ]);

  const script = `
import json, sys
from yard import AuthenticatedClient, models
from yard.api.task_api import get_v1_tasks, get_v1_tasks_by_id, post_v1_tasks
client = AuthenticatedClient(base_url=sys.argv[1], token=sys.argv[2])
created = post_v1_tasks.sync(client=client, body=models.PostV1TasksPicky.from_dict({"kind": "picky", "input": {"pages": 2}}))
task = get_v1_tasks_by_id.sync(created.id, client=client, prefer="wait=30")
print(json.dumps([task.status.value, task.result, get_v1_tasks.sync(client=client).data[0].id == task.id]))`;
  const user = await yard.user();
  expect(JSON.parse(await python(['-c', script, user.url, user.key]))).toEqual([
    'succeeded',
    { account: user.name },
    true,
  ]);
}, 240_000);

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

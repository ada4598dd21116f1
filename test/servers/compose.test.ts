// No Docker engine is needed: these tests run what the files would run, as far as the local servers can stand in.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { findProgram } from '../../cli/local/programs';
import { readSettings, settingsSchema } from '../../infra/settings';
import { QUEUES } from '../../task/messages';
import { compose } from '../support/compose';
import { cleanEnvironment, ROOT } from '../support/role';
import { run } from '../support/run';

const services = Object.entries<any>(compose.services);

test('images are pinned, ports are on loopback, and whatever keeps running has a health check', () => {
  for (const [name, { image = 'built:0.0', ports = [], restart, healthcheck, depends_on = {} }] of services) {
    expect([name, image]).toEqual([name, expect.stringMatching(/:\d+\.\d+/)]);
    for (const port of ports) expect(port).toMatch(/^127\.0\.0\.1:/);
    expect([name, Boolean(healthcheck?.test)]).toEqual([name, Boolean(restart)]);
    for (const [other, { condition }] of Object.entries<any>(depends_on)) {
      expect(condition).toBe(
        compose.services[other].healthcheck ? 'service_healthy' : 'service_completed_successfully',
      );
    }
  }
});

/** As Compose makes it: each `env_file` in order, then `environment`. A line sees `.env` and the lines before it. */
function environmentOf({ env_file, environment = {} }: any, dotEnv: Record<string, string> = {}) {
  const made: Record<string, string> = {};
  for (const { path: file } of env_file) {
    const lines =
      file === '.env'
        ? Object.entries(dotEnv)
        : [...readFileSync(path.join(ROOT, file), 'utf8').matchAll(/^(\w+)=(.*)/gm)].map((line) => line.slice(1));
    for (const [name, value] of lines)
      made[name!] = value!.replace(
        /\$\{(\w+):?-([^}]*)\}/g,
        (_, other, standard) => dotEnv[other] ?? made[other] ?? standard,
      );
  }
  return { ...made, ...environment };
}

test('Taskyard’s containers get settings that it knows and accepts', () => {
  const environment = environmentOf(compose.services.worker);
  expect(Object.keys(settingsSchema.shape)).toEqual(expect.arrayContaining(Object.keys(environment)));
  expect(compose.services.worker.healthcheck.test.join()).toContain(
    `:${readSettings(environment).TASKYARD_METRICS_PORT}/metrics`,
  );
  expect(environment.AWS_SECRET_ACCESS_KEY).toBe(compose.services.s3.environment.AWS_SECRET_ACCESS_KEY);
  expect(environment.S3_PUBLIC_ENDPOINT).toBe('http://127.0.0.1:8333');
});

test.each(['api', 'worker'])('every setting in .env reaches the %s, and URLs follow its S3 endpoint', (name) => {
  const own = Object.fromEntries(Object.keys(settingsSchema.shape).map((setting) => [setting, 'own']));
  expect(environmentOf(compose.services[name], own)).toEqual(own);
  expect(environmentOf(compose.services[name], { S3_ENDPOINT: 'https://s3.example' }).S3_PUBLIC_ENDPOINT).toBe(
    'https://s3.example',
  );
});

test('Temporal’s configuration touches Taskyard’s queues alone', () => {
  const config = parse(readFileSync(path.join(ROOT, 'deploy/temporal-config.yaml'), 'utf8'));
  const ours = Object.values(QUEUES).map((taskQueueName) => ({ namespace: 'default', taskQueueName }));
  expect(config).toHaveProperty(['matching.enableFairness']);
  for (const [name, values] of Object.entries<any[]>(config))
    expect([name, values.map(({ constraints }) => constraints)]).toEqual([expect.stringMatching(/^matching\./), ours]);
});

test('SeaweedFS knows the flags of its command', async () => {
  const [command, ...flags] = compose.services.s3.command;
  const { stdout, stderr } = await run(await findProgram('weed'), [command, '-h'], { env: cleanEnvironment() });
  const known = (stdout + stderr).match(/^ +-[\w.]+/gm)!.map((line) => line.trim());
  const newerThanLocal = ['-bucket', '-s3.port.lance'];
  expect([...known, ...newerThanLocal]).toEqual(
    expect.arrayContaining(flags.map((flag: string) => flag.split('=')[0])),
  );
});

test('the namespace’s script creates it, and may run again', async () => {
  const PATH = `${path.dirname(await findProgram('temporal'))}${path.delimiter}${process.env.PATH}`;
  const env = {
    PATH,
    HOME: ROOT,
    TEMPORAL_ADDRESS: JSON.parse(process.env.TEST_SERVERS!).TEMPORAL_ADDRESS,
    TEMPORAL_NAMESPACE: 'from-compose',
  };
  expect(await run('sh', ['deploy/temporal-namespace.sh'], { env })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('from-compose'),
  });
  expect(await run('sh', ['deploy/temporal-namespace.sh'], { env })).toEqual({ code: 0, stdout: '', stderr: '' });
});

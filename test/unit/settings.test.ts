import { readFileSync } from 'node:fs';
import path from 'node:path';
import { choosePacks, loadPacks } from '../../host/packs';
import { readSettings, settingsSchema } from '../../infra/settings';
import { connectionOptions } from '../../infra/temporal';
import { settingsSchema as designSchema } from '../../packs/design/settings';
import { defineTool } from '../../tools/define';
import { ROOT } from '../support/role';

test('durations and lists are read, and an empty variable is unset', () => {
  expect(
    readSettings({ TASKYARD_UPLOAD_TIMEOUT: '3s', TASKYARD_IDLE_TIMEOUT: '', TASKYARD_ALLOW_HOSTS: 'a, b' }),
  ).toMatchObject({
    TASKYARD_UPLOAD_TIMEOUT: 3000,
    TASKYARD_IDLE_TIMEOUT: 3_600_000,
    TASKYARD_ALLOW_HOSTS: ['a', 'b'],
  });
});

test('each wrong setting is named with what it takes, and never with its value', () => {
  const read = () => readSettings({ PORT: 'http', TASKYARD_QUEUE_TIMEOUT: '-1s', MONGODB_URI: 'postgres://a:hush@b' });
  expect(read).toThrow(
    /^PORT takes a whole number from 0 to 65535.\nMONGODB_URI takes a mongodb[^\n]*\nTASKYARD_QUEUE_TIMEOUT takes a duration/,
  );
  expect(read).not.toThrow('hush');
  expect(() => readSettings({ TASKYARD_JWT_ISSUER: 'a' })).toThrow(
    'TASKYARD_JWT_AUDIENCE and TASKYARD_JWT_JWKS_URL must be set too',
  );
});

test.each([
  [undefined, ['profile-my-data', 'design']],
  [' ', ['profile-my-data', 'design']],
  ['all', ['profile-my-data', 'design']],
  ['design , profile,', ['profile-my-data', 'design']],
  ['design,design', ['design']],
  [' none ', []],
])('TASKYARD_PACKS=%j is read', (TASKYARD_PACKS, firstKinds) => {
  expect(choosePacks({ TASKYARD_PACKS }).on.map(({ kinds }) => kinds[0])).toEqual(firstKinds);
});

test.each(['desing', 'none,design', 'all,none', ',', 'design profile', 'constructor'])(
  'TASKYARD_PACKS=%j is refused',
  (TASKYARD_PACKS) => {
    expect(() => choosePacks({ TASKYARD_PACKS })).toThrow(/^TASKYARD_PACKS takes all, none, or .*: design, profile\.$/);
  },
);

test('a pack that is on checks its own settings', async () => {
  await expect(loadPacks({ TASKYARD_LLM_MODEL: 'a' })).rejects.toThrow('TASKYARD_LLM_URL must be set too');
});

test('an API key or a certificate turns TLS to Temporal on', () => {
  const options = (env: object) => connectionOptions(readSettings({ TEMPORAL_ADDRESS: 'a.example:7233', ...env }));
  expect(options({}).tls).toBe(false);
  expect(options({ TEMPORAL_API_KEY: 'k' })).toMatchObject({ apiKey: 'k', tls: {} });
  expect(options({ TEMPORAL_API_KEY: 'k', TEMPORAL_TLS: 'false' }).tls).toBe(false);
  expect(options({ TEMPORAL_TLS_CLIENT_CERT_DATA: 'c', TEMPORAL_TLS_CLIENT_KEY_PATH: __filename }).tls).toMatchObject({
    clientCertPair: { crt: Buffer.from('c'), key: readFileSync(__filename) },
  });
  expect(() => options({ TEMPORAL_TLS_CLIENT_CERT_PATH: 'missing.pem' })).toThrow(
    'TEMPORAL_TLS_CLIENT_CERT_PATH takes',
  );
});

test('the manual names every setting', () => {
  const page = readFileSync(path.join(ROOT, 'docs/settings.md'), 'utf8');
  expect(
    Object.keys({ ...settingsSchema.shape, ...designSchema.shape }).filter(
      (name) => !page.includes(name.replace(/_DATA$/, '_PATH')),
    ),
  ).toEqual([]);
});

test.each([
  [{ id: 'two words', run() {} }, 'must start with a letter'],
  [{ id: 'agent', run() {} }, 'outside agents'],
  [{ id: 'a' }, 'needs a function `run`'],
  [{ id: 'a', price: 0.5, run() {} }, 'whole number'],
  [{ id: 'a', files: { parameters: {} }, run() {} }, 'parameters.json'],
  [
    {
      id: 'a',
      agents: [
        { id: 'b', run() {} },
        { id: 'b', run() {} },
      ],
    },
    'same id',
  ],
])('the tool %j is refused where it is defined', (definition: any, cause) => {
  expect(() => defineTool(definition)).toThrow(cause);
});

import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Environment } from '../../infra/environment';
import { Metrics } from '../../infra/metrics';
import { openTracer } from '../../infra/tracing/index';
import { readTraceSettings, TRACE_VARIABLES } from '../../infra/tracing/settings';
import { Collector } from '../support/collector';
import { eventually } from '../support/eventually';
import { ROOT } from '../support/role';

const ON = { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://127.0.0.1:1/base/' };
const TRACE = '0af7651916cd43dd8448eb211c80319c';
const parent = (flags: string) => `00-${TRACE}-b7ad6b7169203331-${flags}`;

async function opened(environment: Environment) {
  const [warn, metrics] = [jest.fn(), new Metrics()];
  const tracer = (await openTracer(environment, { warn } as any, metrics))!;
  const send = () => tracer.send({ context: tracer.begin(), name: 'one', start: Date.now(), attributes: {} });
  return { tracer, warn, send, lost: async () => (await metrics.lostSpans.get()).values[0]!.value };
}

test.each([
  {},
  { OTEL_EXPORTER_OTLP_ENDPOINT: ' ' },
  { ...ON, OTEL_SDK_DISABLED: 'TRUE', OTEL_TRACES_SAMPLER: 'xray' },
  { ...ON, OTEL_TRACES_EXPORTER: 'none' },
])('%j leaves traces off, in silence', (environment) => {
  expect(readTraceSettings(environment)).toEqual({});
});

test.each([
  ['OTEL_TRACES_EXPORTER', 'zipkin'],
  ['OTEL_TRACES_SAMPLER', 'xray'],
  ['OTEL_TRACES_SAMPLER_ARG', '50'],
  ['OTEL_RESOURCE_ATTRIBUTES', 'team=%zz'],
  ['OTEL_EXPORTER_OTLP_ENDPOINT', 'collector:4317'],
  ['OTEL_EXPORTER_OTLP_TRACES_PROTOCOL', 'thrift'],
  ['OTEL_EXPORTER_OTLP_HEADERS', 'authorization: hush'],
  ['OTEL_EXPORTER_OTLP_CERTIFICATE', 'missing.pem'],
])('%s=%s leaves traces off, with a warning that does not quote it', (name, value) => {
  const { settings, warning } = readTraceSettings({ ...ON, [name]: value });
  expect([settings, warning]).toEqual([undefined, expect.stringContaining(`No traces are sent. ${name} takes`)]);
  expect(warning).not.toContain(value);
});

test('a variable that has no effect is named', () => {
  expect(readTraceSettings({ OTEL_SERVICE_NAME: 'a' }).warning).toContain('OTEL_EXPORTER_OTLP_ENDPOINT is not set');
  expect(readTraceSettings({ ...ON, OTEL_PROPAGATORS: 'b3', OTEL_LOGS_EXPORTER: 'none' }).warning).toBe(
    'Taskyard ignores OTEL_PROPAGATORS.',
  );
});

test('only the general endpoint gets a path, and only over HTTP', () => {
  const more = [{}, { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }, { OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'http://a/own/' }];
  expect(more.map((one) => readTraceSettings({ ...ON, ...one }).settings!.exporter.ENDPOINT)).toEqual([
    'http://127.0.0.1:1/base/v1/traces',
    'http://127.0.0.1:1/base/',
    'http://a/own/',
  ]);
});

test('the manual names every variable', () => {
  const page = readFileSync(path.join(ROOT, 'docs/settings.md'), 'utf8');
  expect(TRACE_VARIABLES.filter((name) => !page.includes(name.replace('OTLP_TRACES_', 'OTLP_')))).toEqual([]);
});

test.each([
  [undefined, undefined, [true, false, true]],
  ['always_on', undefined, [true, true, true]],
  ['always_off', undefined, [false, false, false]],
  ['parentbased_traceidratio', '0', [true, false, false]],
  ['traceidratio', '1', [true, true, true]],
])('the sampler %s %s takes a sampled parent, an unsampled one and none as %j', async (sampler, share, sampled) => {
  const { tracer } = await opened({ ...ON, OTEL_TRACES_SAMPLER: sampler, OTEL_TRACES_SAMPLER_ARG: share });
  const parents = [parent('03'), parent('02'), undefined];
  expect(parents.map((traceparent) => tracer.begin({ traceparent }).sampled)).toEqual(sampled);
});

test('a malformed traceparent is dropped with its tracestate, and a later version is read', async () => {
  const { tracer } = await opened(ON);
  const good = parent('01');
  for (const traceparent of [7, good.toUpperCase(), `${good}-more`, `ff${good.slice(2)}`, `${good}, ${good}`])
    expect(tracer.join({ traceparent, tracestate: 'a=b' })).toBeUndefined();
  expect(tracer.join({ traceparent: `01${good.slice(2)}-more`, tracestate: 'a=b, bad, c=\n1' })).toMatchObject({
    traceId: TRACE,
    state: 'a=b',
  });
});

describe('with a collector', () => {
  let collector: Collector;
  beforeEach(async () => (collector = await new Collector().start()));
  afterEach(() => collector.stop());

  test('it gets the headers, the name and the attributes that are set', async () => {
    const { tracer, send } = await opened({
      ...collector.settings,
      OTEL_EXPORTER_OTLP_HEADERS: 'authorization=Basic%20YQ==, team=a',
      OTEL_EXPORTER_OTLP_TRACES_HEADERS: 'team=b',
      OTEL_SERVICE_NAME: 'yard',
      OTEL_RESOURCE_ATTRIBUTES: 'service.name=other,region=a%2Cb',
    });
    send();
    await tracer.close();
    expect(collector.received[0]!.headers).toMatchObject({ authorization: 'Basic YQ==', team: 'b' });
    expect(collector.spans()).toMatchObject([{ resource: { 'service.name': 'yard', region: 'a,b' } }]);
  });

  test('spans that it refuses, or that find the queue full, are counted, with one warning', async () => {
    collector.answers.set('/v1/traces', (response) => response.writeHead(401).end());
    const sizes = { OTEL_BSP_MAX_QUEUE_SIZE: '2', OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '1' };
    const { tracer, send, warn, lost } = await opened({ ...collector.settings, ...sizes });
    for (let count = 0; count < 10; count++) send();
    await eventually(async () => (await lost()) === 10);
    await tracer.close();
    expect([collector.spans().length, warn.mock.calls.length]).toEqual([3, 1]);
  });
});

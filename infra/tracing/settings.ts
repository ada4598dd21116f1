import { accessSync, constants } from 'node:fs';
import { z } from 'zod';
import { readEnvironment, setting, SettingsError, type Environment } from '../environment';

const { text, whole } = setting;

function oneOf<const Value extends string>(...values: Value[]): z.ZodType<Value> {
  return text.toLowerCase().pipe(z.enum(values, { error: `one of ${values.join(', ')}` }));
}

function pairsOf(all: string): [string, string][] | undefined {
  const pairs = all.split(',').filter((pair) => pair.trim());
  if (!pairs.every((pair) => /^\s*[^\s=][^=]*=/.test(pair))) return undefined;
  const decoded = (part: string): string => decodeURIComponent(part.trim());
  try {
    return pairs.map((pair) => [decoded(pair.slice(0, pair.indexOf('='))), decoded(pair.slice(pair.indexOf('=') + 1))]);
  } catch {
    return undefined;
  }
}

function pairs(name: RegExp, value: RegExp): z.ZodType<Record<string, string>> {
  const error = 'pairs such as name=value, percent-encoded and separated by commas';
  return text
    .transform(pairsOf)
    .refine((all) => all?.every(([key, given]) => name.test(key) && value.test(given)), { error })
    .transform((all = []) => Object.fromEntries(all));
}

function isReadable(file: string): boolean {
  try {
    accessSync(file, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

const file = text.refine(isReadable, { error: 'a file that this process can read' });
const share = { error: 'a number from 0 to 1' };

/** Each has a twin for traces alone, such as `OTEL_EXPORTER_OTLP_TRACES_HEADERS`, which wins. */
const ofExporter = z
  .object({
    ENDPOINT: z.url({ protocol: /^https?$/, error: 'an http or https URL' }),
    PROTOCOL: oneOf('http/protobuf', 'http/json', 'grpc'),
    HEADERS: pairs(/^[\w.-]+$/, /^[ -~]*$/),
    TIMEOUT: whole(1, 2 ** 30),
    COMPRESSION: oneOf('gzip', 'none'),
    // The exporters read these files themselves, and go on in silence without one.
    CERTIFICATE: file,
    CLIENT_CERTIFICATE: file,
    CLIENT_KEY: file,
  })
  .partial();
const [GENERAL, OF_TRACES] = ['OTEL_EXPORTER_OTLP_', 'OTEL_EXPORTER_OTLP_TRACES_'];

const ofSdk = z.object({
  OTEL_SDK_DISABLED: oneOf('true', 'false').optional(),
  OTEL_TRACES_EXPORTER: oneOf('otlp', 'none').optional(),
  OTEL_SERVICE_NAME: text.optional(),
  OTEL_RESOURCE_ATTRIBUTES: pairs(/./, /^/).default({}),
  OTEL_TRACES_SAMPLER: oneOf(
    'parentbased_always_on',
    'parentbased_always_off',
    'parentbased_traceidratio',
    'always_on',
    'always_off',
    'traceidratio',
  ).default('parentbased_always_on'),
  OTEL_TRACES_SAMPLER_ARG: z.coerce.number(share).min(0, share).max(1, share).default(1),
  OTEL_BSP_SCHEDULE_DELAY: whole(0, 2 ** 30).default(5000),
  // A task may end 10,000 steps at once, and OpenTelemetry's own default would drop all but 2,048 of their spans.
  OTEL_BSP_MAX_QUEUE_SIZE: whole(1).default(16_384),
  OTEL_BSP_MAX_EXPORT_BATCH_SIZE: whole(1).default(512),
});

/** The variables that Taskyard reads. See docs/settings.md. */
export const TRACE_VARIABLES = [
  ...Object.keys(ofSdk.shape),
  ...[GENERAL, OF_TRACES].flatMap((prefix) => Object.keys(ofExporter.shape).map((name) => prefix + name)),
];

export type ExporterSettings = z.output<typeof ofExporter>;
export type TraceSettings = z.output<typeof ofSdk> & { exporter: ExporterSettings };

function readPrefixed(environment: Environment, prefix: string): ExporterSettings {
  const given = Object.keys(ofExporter.shape).map((name) => [name, environment[prefix + name]]);
  try {
    return readEnvironment(Object.fromEntries(given), ofExporter, []);
  } catch (error) {
    throw error instanceof SettingsError ? new SettingsError(error.message.replace(/^/gm, prefix)) : error;
  }
}

function readExporter(environment: Environment): ExporterSettings {
  const [general, own] = [readPrefixed(environment, GENERAL), readPrefixed(environment, OF_TRACES)];
  const merged = { ...general, ...own, HEADERS: { ...general.HEADERS, ...own.HEADERS } };
  if (own.ENDPOINT || !general.ENDPOINT || merged.PROTOCOL === 'grpc') return merged;
  return { ...merged, ENDPOINT: `${general.ENDPOINT.replace(/\/$/, '')}/v1/traces` };
}

/**
 * The settings if traces are to be sent, and what the operator should hear of. A wrong value stops no start, since the
 * variables may be meant for a program that embeds Taskyard, or for all programs of a cluster.
 */
export function readTraceSettings(environment: Environment): { settings?: TraceSettings; warning?: string } {
  const valueOf = (name: string): string | undefined => environment[name]?.trim().toLowerCase();
  const given = Object.keys(environment).filter((name) => name.startsWith('OTEL_') && valueOf(name));
  if (given.length === 0 || valueOf('OTEL_SDK_DISABLED') === 'true' || valueOf('OTEL_TRACES_EXPORTER') === 'none')
    return {};
  try {
    const settings = { ...readEnvironment(environment, ofSdk, []), exporter: readExporter(environment) };
    if (!settings.exporter.ENDPOINT && !settings.OTEL_TRACES_EXPORTER)
      return { warning: `No traces are sent, since ${GENERAL}ENDPOINT is not set.` };
    const ignored = given.filter((name) => !TRACE_VARIABLES.includes(name) && valueOf(name) !== 'none');
    return { settings, warning: ignored.length > 0 ? `Taskyard ignores ${ignored.join(', ')}.` : undefined };
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    return { warning: `No traces are sent. ${error.message.replaceAll('\n', ' ')}` };
  }
}

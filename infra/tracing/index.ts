import type { Environment } from '../environment';
import type { Logger } from '../log';
import type { Metrics } from '../metrics';
import { readTraceSettings } from './settings';
import type { Tracer } from './tracer';

export type { Tracer };

/** Undefined unless OpenTelemetry's variables ask for traces. Only then is its SDK loaded. */
export async function openTracer(environment: Environment, log: Logger, metrics: Metrics): Promise<Tracer | undefined> {
  const { settings, warning } = readTraceSettings(environment);
  if (warning) log.warn(warning);
  return settings && (await import('./tracer.js')).Tracer.open(settings, log, metrics);
}

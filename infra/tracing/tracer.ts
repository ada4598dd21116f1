import { hostname } from 'node:os';
import { ROOT_CONTEXT, SpanKind, SpanStatusCode, TraceFlags, type SpanContext as SdkContext } from '@opentelemetry/api';
import { millisToHrTime, parseTraceParent, TraceState } from '@opentelemetry/core';
import { defaultResource, resourceFromAttributes, type Resource } from '@opentelemetry/resources';
import { SamplingDecision, TraceIdRatioBasedSampler } from '@opentelemetry/sdk-trace';
import type { Logger } from '../log';
import type { Metrics } from '../metrics';
import { VERSION } from '../version';
import { Outbox } from './outbox';
import type { TraceSettings } from './settings';
import { randomId, type Attributes, type Span, type SpanContext } from './span';

const KINDS = { server: SpanKind.SERVER, client: SpanKind.CLIENT, consumer: SpanKind.CONSUMER };
const SCOPE = { name: 'taskyard', version: VERSION };

/** What a caller sent, unchecked: a request's headers, or the fields of a message. */
type Carrier = Record<string, unknown>;

function sdkContextOf({ traceId, spanId, sampled, state }: SpanContext): SdkContext {
  const traceFlags = sampled ? TraceFlags.SAMPLED : TraceFlags.NONE;
  return { traceId, spanId, traceFlags, traceState: state ? new TraceState(state) : undefined };
}

const defined = (attributes: Attributes): Attributes =>
  Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined));

/**
 * Begins traces, and sends their spans. A task's span outlives processes, so a span is no open object here: its ids are
 * made first, and it is sent whole once it has ended. Nothing is registered globally, so a program that embeds Taskyard
 * keeps its own SDK.
 */
export class Tracer {
  private readonly resource: Resource;
  private readonly sampler: TraceIdRatioBasedSampler;
  private readonly followsParent: boolean;

  private constructor(
    settings: TraceSettings,
    private readonly outbox: Outbox,
  ) {
    const { OTEL_TRACES_SAMPLER: sampler, OTEL_TRACES_SAMPLER_ARG: share, OTEL_SERVICE_NAME: name } = settings;
    this.followsParent = sampler.startsWith('parentbased');
    this.sampler = new TraceIdRatioBasedSampler(sampler.endsWith('ratio') ? share : Number(sampler.endsWith('_on')));
    this.resource = defaultResource().merge(
      resourceFromAttributes({
        'service.name': 'taskyard',
        'host.name': hostname(),
        'process.pid': process.pid,
        ...settings.OTEL_RESOURCE_ATTRIBUTES,
        ...(name && { 'service.name': name }),
      }),
    );
  }

  static async open(settings: TraceSettings, log: Logger, metrics: Metrics): Promise<Tracer> {
    return new Tracer(settings, await Outbox.open(settings, log, metrics));
  }

  /** A span beneath the caller's. Undefined if `traceparent` is missing or malformed. */
  join({ traceparent, tracestate }: Carrier): SpanContext | undefined {
    const parent = typeof traceparent === 'string' && parseTraceParent(traceparent);
    if (!parent) return undefined;
    const { traceId, spanId: parentId, traceFlags } = parent;
    const sampled = this.followsParent ? (traceFlags & TraceFlags.SAMPLED) !== 0 : this.samples(traceId);
    const state = typeof tracestate === 'string' ? new TraceState(tracestate).serialize() : '';
    return { traceId, spanId: randomId(8), parentId, sampled, state: state || undefined };
  }

  /** A span beneath the caller's, or else the first of a new trace. */
  begin(carrier: Carrier = {}): SpanContext {
    const joined = this.join(carrier);
    if (joined) return joined;
    const traceId = randomId(16);
    return { traceId, spanId: randomId(8), sampled: this.samples(traceId) };
  }

  send({ context, name, kind, start, end = Date.now(), attributes, error, events = [], link }: Span): void {
    if (!context.sampled) return;
    const own = sdkContextOf(context);
    // The two times may come from the clocks of two machines.
    const ms = Math.max(0, end - start);
    this.outbox.add({
      name,
      kind: kind ? KINDS[kind] : SpanKind.INTERNAL,
      spanContext: () => own,
      parentSpanContext: context.parentId === undefined ? undefined : { ...own, spanId: context.parentId },
      startTime: millisToHrTime(start),
      endTime: millisToHrTime(start + ms),
      duration: millisToHrTime(ms),
      ended: true,
      status: { code: error === undefined ? SpanStatusCode.UNSET : SpanStatusCode.ERROR },
      attributes: defined({ ...attributes, 'error.type': error }),
      events: events.map((event) => ({ ...event, time: millisToHrTime(event.at) })),
      links: link ? [{ context: sdkContextOf(link) }] : [],
      resource: this.resource,
      instrumentationScope: SCOPE,
      droppedAttributesCount: 0,
      droppedEventsCount: 0,
      droppedLinksCount: 0,
    });
  }

  /** Sends what is left, if the collector takes it in a moment. */
  close(): Promise<void> {
    return this.outbox.close();
  }

  private samples(traceId: string): boolean {
    return this.sampler.shouldSample(ROOT_CONTEXT, traceId).decision === SamplingDecision.RECORD_AND_SAMPLED;
  }
}

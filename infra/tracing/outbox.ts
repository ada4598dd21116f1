import { setTimeout as delay } from 'node:timers/promises';
import { ExportResultCode } from '@opentelemetry/core';
import { CompressionAlgorithm } from '@opentelemetry/otlp-exporter-base';
import { BatchSpanProcessor, type ReadableSpan, type SpanExporter } from '@opentelemetry/sdk-trace';
import { messageOf } from '../errors';
import type { Logger } from '../log';
import type { Metrics } from '../metrics';
import type { TraceSettings } from './settings';

/** A shutdown waits no longer for the collector. */
const FLUSH_MS = 2000;
const WARN_EVERY_MS = 60_000;

async function exporterOf(settings: TraceSettings): Promise<SpanExporter> {
  const { ENDPOINT: url, PROTOCOL, HEADERS: headers = {}, TIMEOUT: timeoutMillis, COMPRESSION } = settings.exporter;
  const options = {
    url,
    timeoutMillis,
    compression: COMPRESSION === 'gzip' ? CompressionAlgorithm.GZIP : CompressionAlgorithm.NONE,
    // Batches go one at a time, but all at once at a shutdown.
    concurrencyLimit: Infinity,
  };
  if (PROTOCOL === 'grpc') {
    const [{ OTLPTraceExporter }, { Metadata }] = await Promise.all([
      import('@opentelemetry/exporter-trace-otlp-grpc'),
      import('@grpc/grpc-js'),
    ]);
    return new OTLPTraceExporter({ ...options, metadata: Metadata.fromHttp2Headers(headers) });
  }
  const { OTLPTraceExporter } = await (PROTOCOL === 'http/json'
    ? import('@opentelemetry/exporter-trace-otlp-http')
    : import('@opentelemetry/exporter-trace-otlp-proto'));
  return new OTLPTraceExporter({ ...options, headers });
}

/** Sends spans to the collector in batches. Nothing waits for it, and what it loses is counted and logged. */
export class Outbox {
  private readonly batches: BatchSpanProcessor;
  /** The SDK drops spans in silence when its queue is full, so the count is kept here. */
  private queued = 0;
  private warnedAt = -Infinity;

  private constructor(
    exporter: SpanExporter,
    private readonly settings: TraceSettings,
    private readonly log: Logger,
    private readonly metrics: Metrics,
  ) {
    this.batches = new BatchSpanProcessor({
      scheduledDelayMillis: settings.OTEL_BSP_SCHEDULE_DELAY,
      maxQueueSize: settings.OTEL_BSP_MAX_QUEUE_SIZE,
      maxExportBatchSize: settings.OTEL_BSP_MAX_EXPORT_BATCH_SIZE,
      exporter: {
        shutdown: () => exporter.shutdown(),
        export: (spans, done) => {
          this.queued -= spans.length;
          exporter.export(spans, (result) => {
            if (result.code !== ExportResultCode.SUCCESS) this.lose(spans.length, messageOf(result.error));
            // A failure would also go to OpenTelemetry's global handler, which belongs to whoever embeds Taskyard.
            done({ code: ExportResultCode.SUCCESS });
          });
        },
      },
    });
  }

  static async open(settings: TraceSettings, log: Logger, metrics: Metrics): Promise<Outbox> {
    return new Outbox(await exporterOf(settings), settings, log, metrics);
  }

  add(span: ReadableSpan): void {
    if (this.queued >= this.settings.OTEL_BSP_MAX_QUEUE_SIZE)
      return this.lose(1, 'The queue is full. OTEL_BSP_MAX_QUEUE_SIZE sets its size.');
    this.queued++;
    this.batches.onEnd(span);
  }

  async close(): Promise<void> {
    const isFlushed = await Promise.race([
      this.batches.shutdown().then(
        () => true,
        () => false,
      ),
      delay(FLUSH_MS, false, { ref: false }),
    ]);
    if (!isFlushed) this.log.warn('The collector did not take the last spans in time');
  }

  private lose(count: number, err: string): void {
    this.metrics.lostSpans.inc(count);
    if (performance.now() - this.warnedAt < WARN_EVERY_MS) return;
    this.warnedAt = performance.now();
    this.log.warn({ err }, 'Spans did not reach the collector');
  }
}

import { Receiver } from './receiver';

const plain = (attributes: any[] = []) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

/** Receives OTLP as JSON, on loopback. */
export class Collector extends Receiver {
  get settings() {
    return { OTEL_EXPORTER_OTLP_ENDPOINT: this.url, OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json' };
  }

  /** From now on it takes spans, and never answers. */
  hang() {
    this.answers.set('/v1/traces', () => undefined);
  }

  spans(traceId?: string): any[] {
    return this.at('/v1/traces')
      .flatMap(({ event }) => event.resourceSpans)
      .flatMap(({ resource, scopeSpans }) =>
        scopeSpans[0].spans.map((span: any) => ({
          ...span,
          attributes: plain(span.attributes),
          resource: plain(resource.attributes),
        })),
      )
      .filter((span) => traceId === undefined || span.traceId === traceId);
  }

  /** The names of the spans below this one, indented and sorted, with the code of each failure. */
  tree(traceId: string, parent: string, indent = ''): string[] {
    return this.spans(traceId)
      .filter(({ parentSpanId }) => parentSpanId === parent)
      .map(({ name, spanId, status, attributes }) => [
        `${indent}${name}${status.code === 2 ? ` !${attributes['error.type']}` : ''}`,
        ...this.tree(traceId, spanId, `${indent}  `),
      ])
      .sort()
      .flat();
  }
}

import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

const TASK_SECONDS = [0.05, 0.25, 1, 5, 15, 60, 300, 1800, 3600, 86_400];

export interface OpenTaskCount {
  kind: string;
  state: string;
  count: number;
}

/** What a process tells Prometheus. See docs/operations.md. */
export class Metrics {
  private readonly registry = new Registry();
  private readonly registers = [this.registry];

  readonly requests = this.histogram('http_request_seconds', 'Time to answer.', ['method', 'route', 'status']);
  readonly created = this.counter('tasks_created_total', 'Tasks accepted.', ['kind']);
  readonly ended = this.counter('tasks_ended_total', 'Endings of tasks.', ['kind', 'state']);
  readonly queuedSeconds = this.histogram('task_queued_seconds', 'Time in the queue.', ['kind'], TASK_SECONDS);
  readonly runningSeconds = this.histogram(
    'task_running_seconds',
    'Time from start to ending.',
    ['kind'],
    TASK_SECONDS,
  );
  readonly attempts = this.histogram('task_attempts', 'Attempts that a task used.', ['kind'], [1, 2, 3, 5, 11]);
  readonly deliveries = this.counter('webhook_tries_total', 'Tries to deliver a webhook.', ['outcome']);
  readonly recovered = this.counter('tasks_recovered_total', 'Tasks taken up after a database lost data.', ['how']);
  readonly recoveredDeliveries = this.counter(
    'webhooks_recovered_total',
    'Deliveries that had lost their workflow.',
    [],
  );
  readonly failedRemovals = this.counter('file_removals_failed_total', 'Removals that S3 did not carry out.', ['left']);

  /** On a port of its own, which API clients do not reach. */
  async serve(port: number, host: string, countOpen: () => Promise<OpenTaskCount[]>): Promise<Server> {
    collectDefaultMetrics({ register: this.registry });
    new Gauge({
      name: 'taskyard_open_tasks',
      help: 'Tasks that have not ended, in the whole deployment.',
      labelNames: ['kind', 'state'],
      registers: this.registers,
      async collect() {
        // The process's own figures matter most when MongoDB is down.
        const counts = await countOpen().catch(() => []);
        this.reset();
        for (const { kind, state, count } of counts) this.set({ kind, state }, count);
      },
    });
    const server = createServer((request, response) => {
      if (request.url !== '/metrics') return void response.writeHead(404).end();
      void this.registry
        .metrics()
        .then((text) => response.setHeader('content-type', this.registry.contentType).end(text));
    });
    await once(server.listen(port, host), 'listening');
    return server;
  }

  private counter(name: string, help: string, labelNames: string[]): Counter {
    return new Counter({ name: `taskyard_${name}`, help, labelNames, registers: this.registers });
  }

  private histogram(
    name: string,
    help: string,
    labelNames: string[],
    buckets = [0.005, 0.025, 0.1, 0.5, 2, 10, 35],
  ): Histogram {
    return new Histogram({ name: `taskyard_${name}`, help, labelNames, buckets, registers: this.registers });
  }
}

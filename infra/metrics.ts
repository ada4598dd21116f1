import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { Census } from './census';

const TASK_SECONDS = [0.05, 0.25, 1, 5, 15, 60, 300, 1800, 3600, 86_400];
const STEP_SECONDS = [0.005, 0.025, 0.1, 0.5, 2, 10, 60, 300, 1800];

export interface OpenTaskCount {
  kind: string;
  state: string;
  count: number;
}

export interface WaitCount {
  kind: string;
  type: string;
  count: number;
}

export interface LineCount {
  kind: string;
  limit: string;
  count: number;
  /** When the first of them joined, unless an earlier release put them all in line. */
  since: number | null;
}

/** Figures of the whole deployment, from its records. */
export interface Counts {
  countOpen(): Promise<OpenTaskCount[]>;
  countWaits(): Promise<WaitCount[]>;
  countInLine(): Promise<LineCount[]>;
}

interface RunnerCounts {
  runners: { use: string; count: number }[];
  running: number;
  waiting: number;
}

/** A gauge's labels, with its value as `count`. */
type Reading<Label extends string> = Record<Label, string> & { count: number };

/** What a process tells Prometheus. See docs/monitoring.md. */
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

  readonly steps = this.counter('steps_total', 'Steps whose ending was stored.', ['kind', 'outcome']);
  readonly stepSeconds = this.histogram('step_seconds', 'Time of a step’s last try.', ['kind'], STEP_SECONDS);
  readonly waitsEnded = this.counter('waits_ended_total', 'Waits that ended.', ['kind', 'type', 'outcome']);
  readonly waitSeconds = this.histogram('wait_seconds', 'Time to a wait’s outcome.', ['type'], TASK_SECONDS);
  readonly lineSeconds = this.histogram('limit_wait_seconds', 'Time in line for a place.', ['kind'], TASK_SECONDS);
  readonly crashes = this.counter('runner_crashes_total', 'Runners that ended by themselves.', []);
  readonly evictions = this.counter('runner_evictions_total', 'Runs that had to start again in another runner.', []);
  readonly lostSpans = this.counter('spans_lost_total', 'Spans that did not reach the collector.', []);

  private readRunners?: () => RunnerCounts;

  /** For a process with a worker. */
  watchRunners(read: () => RunnerCounts): void {
    this.readRunners = read;
  }

  /** On a port of its own, which API clients do not reach. */
  async serve(port: number, host: string, counts: Counts): Promise<Server> {
    collectDefaultMetrics({ register: this.registry });
    this.addGauges(counts);
    // Prometheus sees no increase in a series that first appears with 1, and these events are rare.
    for (const outcome of ['succeeded', 'will_retry', 'failed']) this.deliveries.inc({ outcome }, 0);
    for (const how of ['resumed', 'ended', 'woken']) this.recovered.inc({ how }, 0);
    const server = createServer((request, response) => {
      if (request.url !== '/metrics') return void response.writeHead(404).end();
      void this.registry
        .metrics()
        .then((text) => response.setHeader('content-type', this.registry.contentType).end(text));
    });
    await once(server.listen(port, host), 'listening');
    return server;
  }

  private addGauges(counts: Counts): void {
    const [waits, lines] = [new Census(() => counts.countWaits()), new Census(() => counts.countInLine())];
    // The process's own figures matter most when MongoDB is down.
    this.gauge('open_tasks', 'Tasks that have not ended, in the whole deployment.', ['kind', 'state'], () =>
      counts.countOpen().catch(() => []),
    );
    this.gauge('open_waits', 'Open waits, in the whole deployment.', ['kind', 'type'], () => waits.read());
    this.gauge('tasks_in_line', 'Tasks behind a limit, in the whole deployment.', ['kind', 'limit'], () =>
      lines.read(),
    );
    this.gauge('line_age_seconds', 'The longest time that one of those has waited.', ['kind', 'limit'], async () =>
      (await lines.read()).flatMap((line) => (line.since ? { ...line, count: (Date.now() - line.since) / 1000 } : [])),
    );
    this.gauge('runners', 'This worker’s runners.', ['use'], async () => this.readRunners?.().runners ?? []);
    this.gauge('runner_jobs', 'Runs that have a runner, or wait for one.', ['state'], async () => {
      const jobs = this.readRunners?.();
      return jobs ? (['running', 'waiting'] as const).map((state) => ({ state, count: jobs[state] })) : [];
    });
  }

  private gauge<Label extends string>(
    name: string,
    help: string,
    labelNames: Label[],
    read: () => Promise<Reading<NoInfer<Label>>[]>,
  ): void {
    new Gauge<string>({
      name: `taskyard_${name}`,
      help,
      labelNames,
      registers: this.registers,
      async collect() {
        const readings = await read();
        this.reset();
        for (const reading of readings) this.labels(...labelNames.map((label) => reading[label])).set(reading.count);
      },
    });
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

import type { Client, Connection } from '@temporalio/client';
import type { GuardedHttp } from '../infra/guarded-http';
import type { Logger } from '../infra/log';
import type { Metrics } from '../infra/metrics';
import type { Settings } from '../infra/settings';
import type { Tracer } from '../infra/tracing/index';
import type { Store } from './index';
import type { OldWorkers } from './old-workers';

/** What the API and the activities are handed. A process makes each once. */
export interface Services<Tools> {
  settings: Settings;
  log: Logger;
  metrics: Metrics;
  /** Absent unless traces are sent. */
  tracer?: Tracer;
  http: GuardedHttp;
  temporal: Client & { connection: Connection };
  oldWorkers: OldWorkers;
  store: Store;
  tools: Tools;
}

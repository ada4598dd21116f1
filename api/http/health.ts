import { setTimeout as delay } from 'node:timers/promises';
import { Router, type Response } from 'express';
import { z } from 'zod';
import { grpcCode, temporalRefusal } from '../../infra/temporal';
import { databaseRefusal, isDatabaseError } from '../../store/database';
import { isStorageError, storageRefusal } from '../../store/s3/refusal';
import { checkAttributes, WrongAttributes } from '../../store/search-attributes';
import type { Services } from '../../store/services';
import { Problem } from '../../task/problem';
import { Overdue } from './patience';
import { traceOf } from './trace';

const PROBE_MS = 1200;
const SERVERS = ['mongodb', 'temporal', 's3'] as const;
type Server = (typeof SERVERS)[number];
/** A sentence for each server that does not serve. */
type Causes = Partial<Record<Server, string>>;

export const livenessSchema = z.object({ status: z.literal('ok') });
export const readinessSchema = z.object({
  status: z.enum(['ok', 'unavailable']),
  down: z.array(z.enum(SERVERS)),
  checks: z.record(z.enum(SERVERS), z.enum(['ok', 'down'])),
  causes: z.partialRecord(z.enum(SERVERS), z.string()),
});

interface Diagnosis {
  name: string;
  probe(services: Services<unknown>): Promise<unknown>;
  /** Whether a call to this server threw the error. */
  threw(error: unknown): boolean;
  /** Undefined when the server was not reached. */
  refusal(error: unknown): string | undefined;
}

const DIAGNOSES: Record<Server, Diagnosis> = {
  mongodb: {
    name: 'MongoDB',
    probe: ({ store }) => store.catchUp(PROBE_MS - 200),
    threw: isDatabaseError,
    refusal: databaseRefusal,
  },
  temporal: {
    name: 'Temporal',
    probe: ({ temporal, settings }) =>
      temporal.withDeadline(Date.now() + PROBE_MS - 200, async () => {
        await temporal.workflowService.describeNamespace({ namespace: settings.TEMPORAL_NAMESPACE });
        await checkAttributes(temporal);
      }),
    threw: (error) => error instanceof WrongAttributes || grpcCode(error) !== undefined,
    refusal: (error) => (error instanceof WrongAttributes ? error.message : temporalRefusal(error)),
  },
  s3: { name: 'S3', probe: ({ store }) => store.objects.ping(), threw: isStorageError, refusal: storageRefusal },
};

function causeOf(server: Server, error?: unknown): Causes {
  const { name, refusal } = DIAGNOSES[server];
  return { [server]: refusal(error) ?? `${name} cannot be reached.` };
}

async function probe(services: Services<unknown>): Promise<Causes> {
  const looks = SERVERS.map((server) =>
    Promise.race([
      DIAGNOSES[server].probe(services).then(
        () => ({}),
        (error: unknown) => causeOf(server, error),
      ),
      delay(PROBE_MS, causeOf(server), { ref: false }),
    ]),
  );
  return Object.assign({}, ...(await Promise.all(looks)));
}

const downIn = (causes: Causes): Server[] => SERVERS.filter((server) => causes[server]);

/** Finds out what is down, and why. Requests that fail together share one look. */
export class Health {
  private looking?: Promise<Causes>;

  constructor(private readonly services: Services<unknown>) {}

  /** What to tell a caller about an error that is no refusal of ours. */
  private async explain(error: unknown): Promise<Problem> {
    // The server may be back already, or refuse only this request.
    const thrower = SERVERS.find((server) => DIAGNOSES[server].threw(error));
    const causes = { ...(await this.look()), ...(thrower && causeOf(thrower, error)) };
    const down = downIn(causes);
    if (down.length > 0)
      return new Problem('unavailable', `${down.map((server) => causes[server]).join(' ')} Try again shortly.`, {
        down,
      });
    if (error instanceof Overdue) return new Problem('unavailable', error.message, { down });
    return new Problem(
      'internal',
      'Taskyard met an error of its own. The operator can find it in the log by the request’s id.',
    );
  }

  /** The same, with a line in the log by which an operator finds the error. */
  async report(err: unknown, requestId: string, response: Response): Promise<Problem> {
    const problem = await this.explain(err);
    const facts = { request_id: requestId, trace_id: traceOf(response)?.traceId, task_id: response.locals.taskId, err };
    this.services.log[problem.reason === 'internal' ? 'error' : 'warn'](facts, problem.message);
    return problem;
  }

  routes(): Router {
    return Router()
      .get('/healthz', (_, response) => void response.json({ status: 'ok' }))
      .get('/readyz', async (_, response) => {
        const causes = await this.look();
        const down = downIn(causes);
        const checks = Object.fromEntries(SERVERS.map((server) => [server, causes[server] ? 'down' : 'ok']));
        response
          .status(down.length > 0 ? 503 : 200)
          .json({ status: down.length > 0 ? 'unavailable' : 'ok', down, checks, causes });
      });
  }

  private look(): Promise<Causes> {
    return (this.looking ??= probe(this.services).finally(() => (this.looking = undefined)));
  }
}

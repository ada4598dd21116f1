import { readFileSync } from 'node:fs';
import {
  Client,
  Connection,
  isGrpcServiceError,
  NamespaceNotFoundError,
  WorkflowNotFoundError,
  type TLSConfig,
} from '@temporalio/client';
import { required, type Settings } from './settings';
import { SettingsError } from './environment';

export const GRPC = {
  invalidArgument: 3,
  notFound: 5,
  alreadyExists: 6,
  permissionDenied: 7,
  failedPrecondition: 9,
  unimplemented: 12,
};
/** Cancelled, past the deadline, and unavailable. */
const UNREACHED = [1, 4, 14];
const WORKFLOW_QUEUE = 1;

type Pem = `TEMPORAL_TLS_${'CLIENT_CERT' | 'CLIENT_KEY' | 'SERVER_CA_CERT'}`;

/** As in Temporal's own tools, an API key or any certificate turns TLS on, unless TEMPORAL_TLS says otherwise. */
export function connectionOptions(settings: Settings): { address: string; apiKey?: string; tls: TLSConfig | false } {
  const { TEMPORAL_API_KEY: apiKey, TEMPORAL_TLS_SERVER_NAME: serverNameOverride } = settings;
  const crt = readPem(settings, 'TEMPORAL_TLS_CLIENT_CERT');
  const key = readPem(settings, 'TEMPORAL_TLS_CLIENT_KEY');
  const serverRootCACertificate = readPem(settings, 'TEMPORAL_TLS_SERVER_CA_CERT');
  if (!crt !== !key)
    throw new SettingsError('TEMPORAL_TLS_CLIENT_CERT_PATH and TEMPORAL_TLS_CLIENT_KEY_PATH go together.');
  const secure = settings.TEMPORAL_TLS ?? Boolean(apiKey ?? crt ?? serverRootCACertificate ?? serverNameOverride);
  return {
    address: required(settings, 'TEMPORAL_ADDRESS'),
    apiKey,
    tls: secure && { serverNameOverride, serverRootCACertificate, clientCertPair: crt && key && { crt, key } },
  };
}

function readPem(settings: Settings, name: Pem): Buffer | undefined {
  const [data, path] = [settings[`${name}_DATA`], settings[`${name}_PATH`]];
  if (!path) return data === undefined ? undefined : Buffer.from(data);
  try {
    return readFileSync(path);
  } catch {
    throw new SettingsError(`${name}_PATH takes the path of a PEM file, and ${path} cannot be read.`);
  }
}

/** It connects at the first call, so a process can start, and serve reads, while Temporal is down. */
export function temporalClient(settings: Settings): Client & { connection: Connection } {
  const connection = Connection.lazy({
    ...connectionOptions(settings),
    connectTimeout: '3s',
    // gRPC would wait up to two minutes between tries after a long outage.
    channelArgs: { 'grpc.initial_reconnect_backoff_ms': 250, 'grpc.max_reconnect_backoff_ms': 1000 },
  });
  return Object.assign(new Client({ connection, namespace: settings.TEMPORAL_NAMESPACE }), { connection });
}

function grpcErrorOf(error: unknown): { code: number; details: string } | undefined {
  if (isGrpcServiceError(error)) return error;
  return error instanceof Error && error.cause ? grpcErrorOf(error.cause) : undefined;
}

export function grpcCode(error: unknown): number | undefined {
  return grpcErrorOf(error)?.code;
}

/**
 * Temporal drops the Updates of a workflow task that fails, and it fails one that would close its run ahead of a new signal.
 * For an Update that came with a start, it does not give the cause.
 */
export function isDroppedUpdate(error: unknown): boolean {
  const { code, details = '' } = grpcErrorOf(error) ?? {};
  return code === GRPC.failedPrecondition && /unexpected workflow task failure|^Update-with-Start/.test(details);
}

/** Temporal takes 10,000 signals for one run, by default. */
export function isPastSignalLimit(error: unknown): boolean {
  return /limit for signal events/.test(grpcErrorOf(error)?.details ?? '');
}

/** Why Temporal refused, if it was reached at all. */
export function temporalRefusal(error: unknown): string | undefined {
  if (error instanceof NamespaceNotFoundError) return `Temporal has no namespace ${error.namespace}.`;
  const { code, details } = grpcErrorOf(error) ?? {};
  if (code === undefined || UNREACHED.includes(code)) return undefined;
  return `Temporal refuses Taskyard’s request: ${details?.replace(/\.?$/, '.')}`;
}

/** Undefined when the workflow has closed, or Temporal has forgotten it. */
export async function unlessGone<Result>(call: Promise<Result>): Promise<Result | undefined> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof WorkflowNotFoundError) return undefined;
    throw error;
  }
}

/** The workers that have asked for the queue's workflows in the last five minutes, each with the time of its last poll. */
export async function pollersOf(temporal: Client, queue: string): Promise<{ identity: string; polledAt: number }[]> {
  const { pollers } = await temporal.workflowService.describeTaskQueue({
    namespace: temporal.options.namespace,
    taskQueue: { name: queue },
    taskQueueType: WORKFLOW_QUEUE,
  });
  return pollers.map(({ identity, lastAccessTime }) => ({
    identity: identity ?? '',
    polledAt: Number(lastAccessTime?.seconds) * 1000,
  }));
}

import { setTimeout as delay } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import { SettingsError } from '../infra/environment';
import { GRPC, grpcCode } from '../infra/temporal';
import { SEARCH_ATTRIBUTES } from '../task/messages';
import type { Services } from './services';

type Needs = Pick<Services<unknown>, 'store' | 'temporal'>;

const NAMES = Object.values(SEARCH_ATTRIBUTES);
const KEYWORD = 2;
/** Temporal's servers learn of a new attribute within seconds. */
const USABLE_WITHIN_MS = 12_000;
const LOOK_AGAIN_MS = 100;

/** The namespace lacks a search attribute, or has it with another type. Temporal then starts no task. */
export class WrongAttributes extends SettingsError {
  constructor({ options }: Client, names: string[]) {
    super(
      `Temporal’s namespace ${options.namespace} needs these search attributes, of the type Keyword: ${names.join(', ')}.`,
    );
  }
}

/** Asks by a query, which needs no operator's rights. */
async function unusable(temporal: Client): Promise<string[]> {
  const isRefused = (names: string[]): Promise<boolean> =>
    temporal.workflow.count(names.map((name) => `${name} = '-'`).join(' AND ')).then(
      () => false,
      (error: unknown) => grpcCode(error) === GRPC.invalidArgument,
    );
  if (!(await isRefused(NAMES))) return [];
  const refused = await Promise.all(NAMES.map((name) => isRefused([name])));
  return NAMES.filter((_, index) => refused[index]);
}

/** Temporal Cloud forbids the operator's calls. There the operator adds the attributes. */
function unlessForbidden(error: unknown): undefined {
  if (grpcCode(error) === GRPC.permissionDenied || grpcCode(error) === GRPC.unimplemented) return undefined;
  throw error;
}

/** Undefined where Taskyard may not look. Throws if one has another type. */
async function unregistered(temporal: Needs['temporal']): Promise<string[] | undefined> {
  const { namespace } = temporal.options;
  const listed = await temporal.connection.operatorService.listSearchAttributes({ namespace }).catch(unlessForbidden);
  if (!listed) return undefined;
  const mistyped = NAMES.filter((name) => (listed.customAttributes[name] ?? KEYWORD) !== KEYWORD);
  if (mistyped.length > 0) throw new WrongAttributes(temporal, mistyped);
  return NAMES.filter((name) => !(name in listed.customAttributes));
}

export async function checkAttributes(temporal: Needs['temporal']): Promise<void> {
  const [names] = await Promise.all([unusable(temporal), unregistered(temporal)]);
  if (names.length > 0) throw new WrongAttributes(temporal, names);
}

/** False where Taskyard may not. */
async function register(temporal: Needs['temporal']): Promise<boolean> {
  const missing = (await unregistered(temporal)) ?? [];
  if (missing.length === 0) return true;
  const searchAttributes = Object.fromEntries(missing.map((name) => [name, KEYWORD]));
  const added = temporal.connection.operatorService.addSearchAttributes({
    namespace: temporal.options.namespace,
    searchAttributes,
  });
  return Boolean(
    await added.catch((error: unknown) => grpcCode(error) === GRPC.alreadyExists || unlessForbidden(error)),
  );
}

/** Registers the attributes that the namespace lacks, and returns when they can be used. */
export async function prepareAttributes({ store, temporal }: Needs): Promise<void> {
  const missing = await unregistered(temporal);
  // Two registrations at once can each give an attribute a column of its own.
  const areRegistered =
    missing && (missing.length === 0 || (await store.upkeep.alone('attributes', () => register(temporal))));
  const deadline = Date.now() + (areRegistered ? USABLE_WITHIN_MS : 0);
  for (let names = await unusable(temporal); names.length > 0; names = await unusable(temporal)) {
    if (Date.now() >= deadline) throw new WrongAttributes(temporal, names);
    await delay(LOOK_AGAIN_MS);
  }
}

/** Starts a task's workflow, if need be after registering the attributes: the namespace may be new, or have lost them. */
export async function withAttributes<Result>(needs: Needs, start: () => Promise<Result>): Promise<Result> {
  try {
    return await start();
  } catch (error) {
    if (grpcCode(error) !== GRPC.invalidArgument) throw error;
    await prepareAttributes(needs);
    return start();
  }
}

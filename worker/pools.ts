import { SettingsError } from '../infra/environment';
import type { Settings } from '../infra/settings';
import { DEFAULT_POOL } from '../task/messages';
import type { Tools } from '../tools/define';

const poolsIn = (tools: Tools): string[] => [
  ...new Set([DEFAULT_POOL, ...[...tools.values()].flatMap(({ pool }) => pool ?? [])]),
];

/** The pools whose tools' tasks this worker runs. */
export function poolsOf({ TASKYARD_QUEUES: chosen }: Settings, tools: Tools): string[] {
  return chosen ? [...new Set(chosen)] : poolsIn(tools);
}

/** A worker with a mistyped pool would wait for ever, and look well. */
export function checkPools(settings: Settings, tools: Tools): void {
  const known = poolsIn(tools);
  const chosen = poolsOf(settings, tools);
  const unknown = chosen.find((pool) => !known.includes(pool));
  if (unknown === undefined && chosen.length > 0) return;
  const fault = unknown === undefined ? 'It names none' : `No tool has the queue ${JSON.stringify(unknown)}`;
  throw new SettingsError(`TASKYARD_QUEUES takes some of: ${known.join(', ')}. ${fault}.`);
}

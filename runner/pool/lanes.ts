import { randomUUID } from 'node:crypto';
import type { Order, Source } from '../job';

export const USES = ['common', 'apart', 'own', 'single', 'trial'] as const;

/** The runners that a job may go to. Those of one source and name serve the same jobs. */
export interface Lane {
  source: Source;
  name: string;
  /**
   * - `common`: all light jobs of a source, in as few runners as will do.
   * - `apart`: those of a tool that has harmed a runner, spread over several.
   * - `own`: one job at a time in each runner.
   * - `single`: the same for jobs to which an error was traced. What those leave behind may stay beside the next.
   * - `trial`: some of the jobs of a runner that crashed, and no others.
   */
  use: (typeof USES)[number];
  heavy: boolean;
  memoryMb?: number;
  /** Of a trial: a runner that lives this long does not have the culprit. */
  clearedAfterMs?: number;
}

const SHORTEST_TRIAL_MS = 1000;

export function commonLane(source: Source): Lane {
  return { source, name: 'common', use: 'common', heavy: false };
}

export function laneOf(source: Source, { tool: { id, memoryMb }, heavy }: Order, isApart: boolean): Lane {
  const use = heavy || memoryMb ? 'own' : isApart && 'apart';
  return use ? { source, name: `${heavy ? 'heavy' : use} ${id}`, use, heavy, memoryMb } : commonLane(source);
}

export function singleLane(from: Lane): Lane {
  return { ...from, name: 'single', use: 'single', clearedAfterMs: undefined };
}

/** The jobs of a trial all began with its runner, so that runner's life tells how long the culprit takes to crash. */
export function trialLane(from: Lane, livedMs: number): Lane {
  const clearedAfterMs = SHORTEST_TRIAL_MS + (from.use === 'trial' ? 2 * livedMs : 0);
  return { ...from, name: `trial ${randomUUID()}`, use: 'trial', clearedAfterMs };
}

export const isSameLane = (one: Lane, other: Lane): boolean => one.source === other.source && one.name === other.name;

const MOST_GROUPS = 4;

/**
 * Splits the jobs of a crashed runner, so that the next crash points at fewer. Each job of the group that crashes
 * again loses its work again, so the likeliest borders come first: round a job that was blocking, between tools, and
 * then between the younger and the older half.
 */
export function splitSuspects<Suspect extends { kind: string }>(
  oldestFirst: Suspect[],
  likeliest?: Suspect,
): Suspect[][] {
  const suspects = oldestFirst.toReversed();
  const kinds = [...new Set(suspects.map(({ kind }) => kind))];
  const groupOf = (suspect: Suspect, index: number): number => {
    if (likeliest) return Number(suspect !== likeliest);
    return kinds.length > 1 ? kinds.indexOf(suspect.kind) % MOST_GROUPS : Number(index >= suspects.length / 2);
  };
  return Array.from({ length: MOST_GROUPS }, (_, group) =>
    suspects.filter((suspect, index) => groupOf(suspect, index) === group),
  ).filter((group) => group.length > 0);
}

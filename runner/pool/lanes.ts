import { randomUUID } from 'node:crypto';
import type { Order, Source } from '../job';

/** The runners that a job may go to. Those of one source and name serve the same jobs. */
export interface Lane {
  source: Source;
  name: string;
  /**
   * - `common`: all light jobs of a source, in as few runners as will do.
   * - `apart`: those of a tool that has harmed a runner, spread over several.
   * - `own`: one job at a time in each runner.
   * - `trial`: some of the jobs of a runner that crashed, and no others.
   */
  use: 'common' | 'apart' | 'own' | 'trial';
  heavy: boolean;
  memoryMb?: number;
}

export function commonLane(source: Source): Lane {
  return { source, name: 'common', use: 'common', heavy: false };
}

export function laneOf(source: Source, { tool: { id, memoryMb }, heavy }: Order, isApart: boolean): Lane {
  const use = heavy || memoryMb ? 'own' : isApart && 'apart';
  return use ? { source, name: `${heavy ? 'heavy' : use} ${id}`, use, heavy, memoryMb } : commonLane(source);
}

export function trialLane(from: Lane): Lane {
  return { ...from, name: `trial ${randomUUID()}`, use: 'trial' };
}

export const isSameLane = (one: Lane, other: Lane): boolean => one.source === other.source && one.name === other.name;

const MOST_GROUPS = 4;

/**
 * Splits the jobs of a crashed runner, so that the next crash points at fewer. Each job of the group that crashes
 * again loses its work again, so the likeliest borders come first: round a job that was blocking, between tools, and
 * then halves. The first group is the surest to get a runner of its own, so it has those that were suspected most often,
 * and of those the youngest.
 */
export function splitSuspects<Suspect extends { kind: string; trials: number }>(
  oldestFirst: Suspect[],
  likeliest?: Suspect,
): Suspect[][] {
  const suspects = oldestFirst.toReversed().sort((one, other) => other.trials - one.trials);
  const kinds = [...new Set(suspects.map(({ kind }) => kind))];
  const groupOf = (suspect: Suspect, index: number): number => {
    if (likeliest) return Number(suspect !== likeliest);
    return kinds.length > 1 ? kinds.indexOf(suspect.kind) % MOST_GROUPS : Number(index >= suspects.length / 2);
  };
  return Array.from({ length: MOST_GROUPS }, (_, group) =>
    suspects.filter((suspect, index) => groupOf(suspect, index) === group),
  ).filter((group) => group.length > 0);
}

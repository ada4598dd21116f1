import os from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { Pool } from 'undici';
import type { Deployment } from '../support/deployment';
import type { OwnServers } from '../support/own-servers';
import type { User } from '../support/user';

export interface Bench {
  yard: Deployment;
  servers: OwnServers;
  /** The folder of another checkout, which has been built. */
  against?: string;
  /** A size, times `--scale`. The parts about durable tools heed it, so that they can be tried quickly. */
  scaled(size: number): number;
}

export function median(numbers: number[]) {
  const sorted = [...numbers].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** The median of each trial over rounds in which they take turns, so that the machine's moods hit all alike. */
export async function interleaved<Name extends string>(
  trials: Record<Name, () => Promise<number>>,
  rounds = 3,
  warmUps = 1,
) {
  const entries = Object.entries<() => Promise<number>>(trials).map(([name, run]) => ({
    name,
    run,
    results: [] as number[],
  }));
  for (let round = -warmUps; round < rounds; round++) {
    // Temporal puts some of a round's work off, so no trial always follows the same one.
    for (const { run, results } of entries.reverse()) {
      const result = await run();
      if (round >= 0) results.push(result);
    }
  }
  return Object.fromEntries(entries.map(({ name, results }) => [name, median(results)])) as Record<Name, number>;
}

/** Waits, a minute at most, until the servers have done what they put off under load. It would count as latency. */
export async function quiet() {
  const idleMs = () => os.cpus().reduce((sum, { times }) => sum + times.idle, 0) / os.cpus().length;
  for (let seconds = 0, calm = 0; calm < 3 && seconds < 60; seconds++) {
    const before = idleMs();
    await delay(1000);
    calm = idleMs() - before > 900 ? calm + 1 : 0;
  }
}

export async function timed(work: () => Promise<unknown>) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** How many a second, when so many callers share so many calls. */
export async function rate(calls: number, callers: number, call: (caller: number) => Promise<unknown>) {
  let left = calls;
  const caller = async (_: unknown, index: number) => {
    while (left-- > 0) await call(index);
  };
  return calls / ((await timed(() => Promise.all(Array.from({ length: callers }, caller)))) / 1000);
}

/** The median milliseconds of one caller's calls. */
export async function latency(calls: number, call: () => Promise<unknown>) {
  const times: number[] = [];
  while (times.length < calls) times.push(await timed(call));
  return median(times);
}

/** An HTTP client that takes less of the machine than `fetch`. It throws on any error. */
export function callerOf({ url, key }: Pick<User, 'url' | 'key'>) {
  const pool = new Pool(url);
  const headers = { authorization: `Bearer ${key}`, 'content-type': 'application/json' };
  return async (path: string, body?: object, wait?: number): Promise<any> => {
    const answer = await pool.request({
      method: body ? 'POST' : 'GET',
      path,
      headers: wait ? { ...headers, prefer: `wait=${wait}` } : headers,
      body: body && JSON.stringify(body),
    });
    const text = await answer.body.text();
    if (answer.statusCode >= 300) throw new Error(`${path}: ${answer.statusCode} ${text}`);
    return text && JSON.parse(text);
  };
}

export type Call = ReturnType<typeof callerOf>;

const short = (value: number) => Number(value.toPrecision(3));

/** Prints a row of the table. With `against`, the target is a ratio to it. */
export function report(
  measure: string,
  value: number,
  unit: string,
  { against, least, most }: { against?: [string, number]; least?: number; most?: number } = {},
) {
  const figure = against ? value / against[1] : value;
  const suffix = against ? ' ×' : ` ${unit}`;
  const target = least !== undefined ? `≥ ${least}${suffix}` : most !== undefined ? `≤ ${most}${suffix}` : '';
  const missed = figure < (least ?? -Infinity) || figure > (most ?? Infinity);
  const comparison = against ? `${short(figure)} × ${against[0]} (${short(against[1])} ${unit})` : '';
  console.log(`| ${measure} | ${short(value)} ${unit} | ${comparison} | ${target}${missed ? ' **missed**' : ''} |`);
}

/** The CPU time that the whole machine has used. */
export const busyMs = () =>
  os.cpus().reduce((sum, { times: { user, nice, sys, irq } }) => sum + user + nice + sys + irq, 0);

import { LRUCache } from 'lru-cache';

/** The tries of webhooks that a worker runs at once. */
export const WEBHOOK_SLOTS = 1000;
const MOST_TO_A_PATH = 32;
const MOST_TO_A_HOST = 64;
/** What is left of those two once a try has hung, until one is answered. Each try that times out costs Temporal work. */
const SHARE_WHILE_HANGING = 1 / 8;
const HANGING_MS = 5000;

const SHORTEST_WAIT_MS = 100;
const LONGEST_WAIT_MS = 3600_000;
/** All of an account's deliveries to receivers that hang ask again at this pace, however many they are. */
const HANGING_SPACING_MS = 400;

interface Try {
  began: number;
}

/** A slot, or the time after which to ask again. */
export type Turn = { release(wasAnswered: boolean): void } | { waitMs: number };

/** Shares a worker's slots out, so that no receiver and no account can take them all. */
export class OpenTries {
  /** By path, host and account, oldest first. */
  private readonly open = new Map<string, Set<Try>>();
  /** The paths and hosts whose last try hung. */
  private readonly hung = new LRUCache<string, true>({ max: 10_000 });
  /** For each line, the time at which the last in it will ask again. */
  private readonly lines = new LRUCache<string, number>({ max: 10_000 });
  private total = 0;

  take(account: string, address: string): Turn {
    const url = new URL(address);
    const [host, path] = [`${account} ${url.host}`, `${account} ${url.host} ${url.pathname}`];
    const share = (key: string): number => (this.hung.has(key) ? SHARE_WHILE_HANGING : 1);
    const limits: [key: string, limit: number][] = [
      [path, MOST_TO_A_PATH * share(path)],
      [host, MOST_TO_A_HOST * share(host)],
      // A share of what is free, so some always is. A host with no try open may go past the account's busy ones.
      [account, (WEBHOOK_SLOTS - this.total) / (this.open.has(host) ? 8 : 2)],
    ];
    if (limits.some(([key, limit]) => (this.open.get(key)?.size ?? 0) >= limit))
      return { waitMs: this.joinLine(account, host, this.open.has(path) ? path : host) };

    const entry = { began: Date.now() };
    this.total++;
    for (const [key] of limits) this.open.set(key, (this.open.get(key) ?? new Set<Try>()).add(entry));
    return {
      release: (wasAnswered) => {
        this.total--;
        for (const [key] of limits) {
          const tries = this.open.get(key);
          if (tries?.delete(entry) && tries.size === 0) this.open.delete(key);
        }
        const hasHung = !wasAnswered && Date.now() - entry.began >= HANGING_MS;
        for (const key of [path, host]) this.hung.set(key, hasHung || undefined);
      },
    };
  }

  /** A receiver's line moves about as fast as it answers. */
  private joinLine(account: string, host: string, receiver: string): number {
    const now = Date.now();
    const tries = this.open.get(receiver) ?? new Set();
    const [oldest] = tries;
    const age = now - (oldest?.began ?? 0);
    const hangs = age >= HANGING_MS || this.hung.has(host);
    const [line, spacing] = hangs ? [account, HANGING_SPACING_MS] : [receiver, age / tries.size];
    const last = Math.max(this.lines.get(line) ?? 0, now + SHORTEST_WAIT_MS);
    const turn = Math.min(last + spacing, now + LONGEST_WAIT_MS);
    this.lines.set(line, turn);
    return Math.ceil(turn - now);
  }
}

import { createHook } from 'node:async_hooks';
import { subscribe } from 'node:diagnostics_channel';
import { promiseHooks } from 'node:v8';
import { LRUCache } from 'lru-cache';
import { scopes } from '../scope';

/** The longest that work of which Node alone tells holds a run up. It may be a loop that never ends. */
const LONGEST_WAIT_MS = 10_000;
const PRUNE_EVERY = 1024;
/** Node's requests that call back once. */
const ONE_SHOT =
  /^(FSREQ(CALLBACK|PROMISE)|FILEHANDLECLOSEREQ|GETADDRINFOREQWRAP|QUERYWRAP|(TCP|PIPE)CONNECTWRAP|PROCESSWRAP|HTTPCLIENTREQUEST)$/;

let isWatching = false;
let isWatchingPromises = false;

/**
 * The asynchronous work that a tool's code does outside steps: files, timers, requests. While there is some, the code
 * may yet come to a step, so it is too early to stop it, or to conclude that a stored step is gone from it.
 */
export class PlainWork {
  /**
   * The open promises that the code has made since it last waited for a step or a wait. They stand for work that Node
   * tells nothing of, such as a query. Without them, the loser of a race would pass for what the code waits for.
   */
  readonly promises = new Set<object>();
  /** The code was still busy when its time was up. */
  wasGivenUp = false;

  private pending: (() => boolean)[] = [];
  private holds = 0;
  private added = 0;

  constructor() {
    if (!isWatching) watchProcess();
  }

  track(isPending: () => boolean): void {
    if (++this.added % PRUNE_EVERY === 0) this.prune();
    this.pending.push(isPending);
  }

  /** What the code makes in the rest of this turn, such as a race, is part of that waiting. */
  readonly awaitsClaim = (): void => {
    if (isWatchingPromises) queueMicrotask(() => process.nextTick(() => this.promises.clear()));
  };

  /** For work that Taskyard does for the code, and that is sure to end. */
  hold<Result>(work: Promise<Result>): Promise<Result> {
    const release = (): void => void this.holds--;
    this.holds++;
    work.then(release, release);
    return work;
  }

  /** For one who has waited since this time. */
  isPending(since: number): boolean {
    this.prune();
    if (this.pending.length + this.promises.size === 0) return this.holds > 0;
    if (Date.now() - since <= LONGEST_WAIT_MS) return true;
    this.wasGivenUp = true;
    this.pending = [];
    this.promises.clear();
    return this.holds > 0;
  }

  private prune(): void {
    this.pending = this.pending.filter((isPending) => isPending());
  }
}

/** A timer that repeats, or keeps no process alive, is no step on the way to anything. */
function isTimerPending(timer: object): boolean {
  const field = (name: string): unknown => Reflect.get(timer, name);
  const isShort = !(Number(field('_idleTimeout')) > LONGEST_WAIT_MS);
  const hasRef = field('hasRef');
  return !field('_destroyed') && !field('_repeat') && isShort && typeof hasRef === 'function' && hasRef.call(timer);
}

function watchProcess(): void {
  isWatching = true;
  // One that is dropped never calls back.
  const requests = new LRUCache<object | number, true>({ max: 10_000, ttl: LONGEST_WAIT_MS });
  const begin = (request: object | number): void => {
    const work = scopes.getStore()?.plainWork;
    if (!work) return;
    requests.set(request, true);
    work.track(() => requests.has(request));
  };
  createHook({
    init(id, type, _, resource) {
      if (type === 'PROMISE') return;
      if (type === 'Timeout' || type === 'Immediate')
        scopes.getStore()?.plainWork?.track(() => isTimerPending(resource));
      else if (ONE_SHOT.test(type)) begin(id);
    },
    before: (id) => void (requests.size > 0 && requests.delete(id)),
  }).enable();
  subscribe('undici:request:create', (message) => begin(requestOf(message)));
  for (const ending of ['undici:request:trailers', 'undici:request:error'])
    subscribe(ending, (message) => requests.delete(requestOf(message)));
}

/** From a process's first wait on, since it makes every promise a little dearer. */
export function watchPromises(): void {
  if (isWatchingPromises) return;
  isWatchingPromises = true;
  const setOf = new WeakMap<object, Set<object>>();
  promiseHooks.createHook({
    init(promise, parent) {
      // One with a parent only goes on from that.
      const promises = parent === undefined && scopes.getStore()?.plainWork?.promises;
      if (promises) setOf.set(promise, promises.add(promise));
    },
    settled: (promise) => void setOf.get(promise)?.delete(promise),
  });
}

function requestOf(message: unknown): object {
  return Object(Reflect.get(Object(message), 'request'));
}

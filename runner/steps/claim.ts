import type { NamedType, NewRow, Row } from '../../task/journal';
import type { StepTry } from '../scope';

/** What differs between a step, a sleep, a question, a call and a charge. */
export interface Work {
  /** Does the work, or has the worker do it. `known` is a row of an earlier run that has no outcome for this one. */
  start(row: NewRow, known: Row | undefined): void;
  /** The outcome's value, or `NOT_YET`, or a promise of either. It throws a failure. `text` is the row's JSON. */
  read(row: Row, text: string | undefined): unknown;
  /** JSON that the run has itself, and need not fetch. */
  text?: string;
}

/** The outcome has been dropped, and another will come. */
export const NOT_YET = Symbol('not yet');

/** A promise that knows whether any code waits for it. `await` tells that only to a promise that is not Node's own. */
class Watched<Value> extends Promise<Value> {
  isAwaited = false;
  onAwait?: () => void;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  override then<Fulfilled = Value, Rejected = never>(
    onFulfilled?: ((value: Value) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    this.isAwaited = true;
    this.onAwait?.();
    return super.then(onFulfilled, onRejected);
  }
}

/** A name that a run's code has used. */
export class Claim {
  readonly promise: Watched<unknown>;
  resolve: (value: unknown) => void = () => undefined;
  reject: (error: unknown) => void = () => undefined;
  /** The position of the outcome that it has been given, or is about to be. */
  position?: number;

  constructor(
    readonly type: NamedType,
    readonly work: Work,
    /** The try that named it. The next try of that step may use the name again. */
    public owner: StepTry | undefined,
    onAwait: () => void,
  ) {
    this.promise = new Watched((resolve, reject) => Object.assign(this, { resolve, reject }));
    this.promise.onAwait = onAwait;
    // The code may start several, and wait for them one by one.
    void Promise.prototype.then.call(this.promise, undefined, () => undefined);
  }
}

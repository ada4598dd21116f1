import type { z } from 'zod';
import type { Envelope } from '../task/envelope-schema';
import type { Priority } from '../task/model';
import type { Duration } from './time';

type Scalar = string | number | boolean | null;
type Plain = Scalar | Plain[] | { [key: string]: Plain };
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a step need not return anything
type LeftOut = undefined | void | symbol | ((...values: never[]) => unknown);
type JsonItem<Item> = Item extends LeftOut ? null : Json<Item>;

/** What a value is after a trip through JSON: a `Date` is a text, a `Map` is empty, and methods are gone. */
export type Json<Value> = unknown extends Value
  ? Value
  : Value extends Plain
    ? Value
    : Value extends { toJSON(): infer Written }
      ? Json<Written>
      : Value extends LeftOut
        ? undefined
        : Value extends bigint
          ? never
          : Value extends ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>
            ? Record<string, never>
            : Value extends readonly unknown[]
              ? { -readonly [Index in keyof Value]: JsonItem<Value[Index]> }
              : {
                  [
                    Key in keyof Value as Key extends symbol ? never : [Value[Key]] extends [LeftOut] ? never : Key
                  ]: Json<Value[Key]>;
                };

export interface StepOptions {
  /** How often the step may run before its error is thrown: 1 by default, and up to 100. */
  tries?: number;
}

export interface AskOptions<Answer = unknown> {
  message: string;
  /** Checks the answer, and types it. */
  schema?: z.ZodType<Answer>;
  /** 7 days by default. */
  timeout?: Duration | Date;
}

/** A path on this machine, one of the task's own files, or the data itself. */
export type ChildFile = string | { path: string; filename?: string } | { filename: string; data: string | Uint8Array };

export interface CallOptions<Input = unknown> {
  input?: Input;
  files?: Record<string, ChildFile | undefined>;
  /** What `parameters.json` would hold. */
  parameters?: Record<string, unknown>;
  /** The parent's by default. */
  priority?: Priority;
  maxAttempts?: number;
  timeout?: Duration;
  /** The child does not start before this time, or else before this delay is over. */
  runAt?: Date | string;
  delay?: Duration;
  tags?: string[];
  metadata?: Record<string, unknown>;
}

/** What makes a tool a durable program. Code outside steps runs again after each wait and each retry. */
export interface DurableContext {
  /** Runs `code` until one result is stored, and gives the stored value. */
  step<Result>(name: string, code: () => Result, options?: StepOptions): Promise<Json<Awaited<Result>>>;
  /** Waits for up to a year, and holds no slot meanwhile. */
  sleep(name: string, until: Duration | Date): Promise<void>;
  /** Waits for the caller's answer. After its timeout it throws `NoAnswer`. */
  ask<Answer = unknown>(name: string, options: AskOptions<Answer>): Promise<Answer>;
  /** Makes one child task, and gives its result. It throws `ChildFailed` if the child does not succeed. */
  call<Result = unknown>(name: string, kind: string, options?: CallOptions): Promise<Result>;
  call<Result = unknown, Input = unknown>(
    name: string,
    tool: { id: string; input: z.ZodType<unknown, Input> },
    options?: CallOptions<NoInfer<Input>>,
  ): Promise<Result>;
  /** Sends text or JSON to the task's readers. */
  emit(value: unknown): void;
  /** Takes credits beyond the price, once for each name. */
  charge(name: string, credits: number): Promise<void>;
  /** The value of one of the account's secrets, which is masked from then on. */
  secret(name: string): Promise<string>;
  /** The envelopes of the tasks in `depends_on`, by id. */
  dependencies: Record<string, Envelope>;
}

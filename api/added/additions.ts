import type { Request, Response } from 'express';
import type { z } from 'zod';
import type { JsonObject } from '../../task/json';
import type { State } from '../../task/states';
import type { Answer, Call, Route } from '../http/route';

/** What a pack adds to the API. */
export interface Additions {
  /** Below `/v1`. */
  routes?: AddedRoutes;
  pages?: Pages;
  /** The kind of a `POST /v1/tasks` that names none, and has its input at the top level. */
  defaultKind?: string;
}

export type AddedRoutes = (AddedRoute | TaskRoute)[];

export interface TaskOrder {
  kind: string;
  input: JsonObject;
  idempotencyKey?: string;
  waitSeconds: number;
}

/** Creates a task, and gives it once it has ended, or as it is when the wait is over. The result is not masked. */
export type RunTask = (order: TaskOrder) => Promise<{ id: string; state: State; result: JsonObject }>;

export interface AddedCall<Query = unknown, Body = unknown> extends Pick<
  Call<Query, Body>,
  'id' | 'query' | 'body' | 'request' | 'waitUpTo'
> {
  accountId: string;
  runTask: RunTask;
}

export interface AddedRoute<Query = unknown, Body = unknown> extends Omit<Route<Query, Body>, 'handle'> {
  handle(call: AddedCall<Query, Body>): Promise<Answer>;
}

/** A POST that creates a task of one kind, from a body with the input at its top level. */
export interface TaskRoute extends Pick<Route, 'path' | 'summary' | 'allow'> {
  kind: string;
  input: z.ZodObject;
  /** How long the answer waits for the task's ending, unless the caller prefers otherwise. Not at all by default. */
  waitSeconds?(body: JsonObject): number;
}

/** Pages for a browser, which need no key. */
export interface Pages {
  /** What they are, as the end of a sentence in the reference. */
  description: string;
  /** Of every answer. */
  headers: Record<string, string>;
  routes: Page[];
  /** The HTML that tells of a refusal. */
  refusal(message: string): string;
}

export interface Page {
  path: string;
  summary: string;
  /** The media types of its answers, by status. */
  answers: Record<number, string[]>;
  handle(visit: Visit): Promise<void>;
}

export interface Visit {
  params: Request['params'];
  response: Response;
  /** A visitor has no account, so a task needs one that the page vouches for. */
  onBehalfOf(accountId: string): RunTask;
}

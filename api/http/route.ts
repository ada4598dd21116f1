import type { Request, Response } from 'express';
import type { z } from 'zod';
import type { Turns } from '../../infra/turns';
import type { Services } from '../../store/services';
import type { JsonObject } from '../../task/json';
import type { Problem, Reason } from '../../task/problem';
import type { Tools } from '../../tools/define';
import type { Access } from './access';
import type { Authenticator, Caller } from './authenticate';

export interface ApiServices extends Services<Tools> {
  /** Aborts when the process begins to shut down, which ends every wait and stream. */
  closing: AbortSignal;
  authenticator: Authenticator;
  /** For the creations of an account whose open tasks are capped. */
  creations: Turns;
  /** For the answers to a task. */
  answers: Turns;
  /** The kind of a request that names none. */
  defaultKind?: string;
}

/** One request, authenticated and validated. */
export interface Call<Query = unknown, Body = unknown> {
  services: ApiServices;
  caller: Caller;
  request: Request;
  response: Response;
  /** The path's `:id`. */
  id: string;
  query: Query;
  body: Body;
  /** The body as it was sent, with its numbers as they were written. */
  exactBody(): JsonObject;
  /** Runs something that takes as long as the caller likes, up to `ms`. The signal also aborts when the caller leaves. */
  waitUpTo<Result>(ms: number, wait: (signal: AbortSignal) => Promise<Result>): Promise<Result>;
}

export interface Answer {
  /** 200 by default. */
  status?: number;
  body?: unknown;
  headers?: Record<string, string>;
  /** What the log should say of an operator's change, beside the route. Never a secret. */
  logged?: JsonObject;
}

/** The headers of an answer that holds a secret. */
export const NO_STORE = { 'Cache-Control': 'no-store' };

/** A route, with all that its entry in the OpenAPI document needs. */
export interface Route<Query = unknown, Body = unknown> {
  method: 'get' | 'post' | 'put' | 'patch' | 'delete';
  /** Below its API's prefix. */
  path: string;
  summary: string;
  /** Who may call it. Any one of these will do. */
  allow: Access[];
  /** The request headers that it reads. */
  headers?: ('Prefer' | 'Idempotency-Key' | 'Last-Event-ID')[];
  query?: z.ZodType<Query>;
  /** Of a JSON body. Without it, the body is left unread. */
  body?: z.ZodType<Body>;
  /** The handler reads a multipart body with this file field. */
  multipart?: string;
  /** By status: the schema of a JSON answer, the media type of another, or null for none. */
  answers: Record<number, z.ZodType | string | null>;
  /** What it refuses for, beside the reasons that follow from its path, query, body and headers. */
  refusals?: Reason[];
  /** Gives nothing if it has answered itself. */
  handle(call: Call<Query, Body>): Promise<Answer | undefined>;
}

/** Routes that share a form of errors. */
export interface Door {
  /** The paths under which it also answers for what does not exist. */
  roots: string[];
  prefix: string;
  routes: Route[];
  /** Runs before each of its routes. */
  prepare?(request: Request, response: Response): void;
  /** The `WWW-Authenticate` of its 401, where that says more than `Bearer`. */
  challenge?: string;
  errorOf(problem: Problem, requestId: string): { status: number; body: unknown };
}

/** One of the three APIs, with what the OpenAPI document says of it. */
export interface Api extends Door {
  name: string;
  description: string;
  errorSchema: z.ZodType;
}

/** An `EventSource` can send no header, so a stream takes its token in the query too. */
export function takesTokenInQuery({ allow, answers }: Route): boolean {
  return answers[200] === 'text/event-stream' && allow?.includes('token');
}

/** Types a handler from the route's schemas. */
export function route<Query = undefined, Body = undefined>(definition: Route<Query, Body>): Route {
  return definition;
}

/** Its path names the account, so the header that acts for one does not. */
export const isAboutAccounts = ({ path }: Pick<Route, 'path'>): boolean => path.startsWith('/accounts');

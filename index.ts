import type { Host, HostOptions } from './host/host';

export { z } from 'zod';
export { defineAgent, defineTool } from './tools/define';
export { ChildFailed, InputError, NoAnswer, RetryAfter } from './tools/errors';
export type { AskOptions, CallOptions, ChildFile, DurableContext, Json, StepOptions } from './tools/durable';
export type { Concurrency, Rate } from './tools/limits';
export type { Duration } from './tools/time';
export type { AgentContext, FileRule, FinishContext, LocalFile, RunContext, TaskLog } from './tools/context';
export type { Agent, Tool, ToolDefinition } from './tools/define';
export type { Envelope } from './task/envelope-schema';
export type { WorkflowArgument, WorkflowTarget } from './task/tool-workflow';
export type { Host, HostOptions };

/** Connects to Taskyard's servers, to serve the APIs, run a worker, or manage accounts, keys, credits and secrets. */
export async function openTaskyard(options?: HostOptions): Promise<Host> {
  // Loaded here, so that a module that only defines tools stays light.
  return (await import('./host/host.js')).Host.open(options);
}

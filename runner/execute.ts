import { messageOf } from '../infra/errors';
import { prefixedId } from '../task/ids';
import { nestsTooDeep } from '../task/json';
import { byteSize, LIMITS } from '../task/limits';
import { cut } from '../task/text';
import { findAgent, parseToolInput } from '../task/tool-plan';
import { InputError, type RunContext, type Tool } from '../tools/define';
import type { Job, Outlets } from './job';
import type { JobLog } from './job-log';
import { parseParameters } from './parameters';
import { makeWorkFolder } from './work-folder';

export interface Surroundings {
  outlets: Outlets;
  log: JobLog;
  signal: AbortSignal;
}

/** Fails a job that has passed a limit. Another attempt would pass it again. */
export const pastLimit = (message: string): InputError => new InputError(message, 'AGENT_ERROR');

const tooDeep = (): InputError => pastLimit(`The result nests deeper than the limit of ${LIMITS.resultDepth} levels.`);

const progressText = (value: unknown): string | undefined =>
  value === undefined || value === null ? undefined : cut(String(value), 500);

/** Runs a tool's code in this process, and gives its result as JSON once its outputs are written. */
export function execute(tool: Tool, job: Job, surroundings: Surroundings): Promise<string> {
  return surroundings.log.capturing(async () => {
    const writes: Promise<unknown>[] = [];
    const value = await call(tool, job, contextOf(tool, job, surroundings, writes));
    const text = asJson(value);
    // The task's own result goes into its envelope. An agent's may be of any size.
    if (!job.agent || !tool.multiStep) checkLimits(text);
    for (const write of writes) await write;
    return text;
  });
}

function contextOf(
  tool: Tool,
  job: Job,
  { outlets, log, signal }: Surroundings,
  writes: Promise<unknown>[],
): RunContext {
  let hasWorkdir = false;
  return {
    input: parseToolInput(tool, JSON.parse(job.input)),
    files: job.files,
    get workdir() {
      if (hasWorkdir) return job.workdir;
      outlets.holdWorkdir();
      makeWorkFolder(job.workdir);
      hasWorkdir = true;
      return job.workdir;
    },
    progress: ({ percent, step, message }) =>
      outlets.progress({ percent: Number(percent) || 0, step: progressText(step), message: progressText(message) }),
    output(filename, data, { contentType, type } = {}) {
      const write = signal.aborted
        ? Promise.reject(signal.reason)
        : outlets.output(filename, data, { contentType, type });
      // The tool need not wait for a write. The worker reports one that failed.
      writes.push(write.catch(() => undefined));
      return write;
    },
    log: log.methods,
    signal,
    attempt: job.attempt,
    taskId: prefixedId('task', job.task),
    account: job.account,
  };
}

function call(tool: Tool, job: Job, context: RunContext): unknown {
  const { agent, earlier, skipped } = job;
  const { byAgent: allParameters, unknown: unknownParameters } = parseParameters(tool, job);
  const results = Object.fromEntries(earlier.map((step) => [step.agent, JSON.parse(step.result)]));
  // Assigned, not spread: a spread would call the getter.
  if (agent) {
    return findAgent(tool, agent).run(
      Object.assign(context, { parameters: allParameters[agent], allParameters, results }),
    );
  }
  if (!tool.finish) return results;
  const timings = Object.fromEntries(earlier.map((step) => [step.agent, step.ms]));
  return tool.finish(Object.assign(context, { results, skipped, timings, allParameters, unknownParameters }));
}

function asJson(value: unknown): string {
  try {
    return JSON.stringify(value) ?? 'null';
  } catch (error) {
    if (error instanceof RangeError && /call stack/.test(error.message)) throw tooDeep();
    throw pastLimit(`The result cannot be written as JSON: ${messageOf(error)}`);
  }
}

function checkLimits(result: string): void {
  const size = Buffer.byteLength(result);
  if (size > LIMITS.valueBytes) {
    throw pastLimit(
      `The result is ${size} bytes, past the limit of ${byteSize(LIMITS.valueBytes)}. Larger data goes in files.`,
    );
  }
  if (nestsTooDeep(result)) throw tooDeep();
}

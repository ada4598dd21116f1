import { headersOf } from '../infra/tracing/span';
import type { RunEnding } from '../task/clerk';
import { prefixedId } from '../task/ids';
import { LIMITS } from '../task/limits';
import { cut } from '../task/text';
import { findAgent, parseToolInput } from '../task/tool-plan';
import type { RunContext } from '../tools/context';
import type { Tool } from '../tools/define';
import type { Job } from './job';
import { checkLimits, jsonOf } from './json';
import { parseParameters } from './parameters';
import { within } from './scope';
import { durableContext } from './steps/context';
import { Program, type Surroundings } from './steps/program';
import { makeWorkFolder } from './work-folder';

/** Runs a tool's code in this process, until it has a result or stops to wait, and its outputs are written. */
export function execute(tool: Tool, job: Job, surroundings: Surroundings): Promise<RunEnding> {
  const { log } = surroundings;
  const program = new Program(job, surroundings);
  return log.capturing(async () => {
    const writes: Promise<unknown>[] = [];
    const stop = await program.run(() => call(tool, job, contextOf(tool, job, program, writes)));
    const ending = 'pause' in stop ? stop : { result: jsonOf('The result', stop.value) ?? 'null' };
    // The task's own result goes into its envelope. An agent's may be of any size.
    if ('result' in ending && (!job.agent || !tool.multiStep)) {
      ending.result = log.mask.json(ending.result);
      checkLimits('The result', ending.result, LIMITS.valueBytes);
    }
    for (const write of writes) await write;
    return { ...ending, unused: program.unused() };
  }, program.plainWork);
}

function contextOf(tool: Tool, job: Job, program: Program, writes: Promise<unknown>[]): RunContext {
  const { outlets, log } = program.surroundings;
  const { signal } = program.stopping;
  const progressText = (value: unknown): string | undefined =>
    value === undefined || value === null ? undefined : cut(log.mask.text(String(value)), LIMITS.progressLength);
  let hasWorkdir = false;
  return {
    ...durableContext(program),
    input: parseToolInput(tool, JSON.parse(job.input)),
    files: job.files,
    get workdir() {
      if (hasWorkdir) return job.workdir;
      outlets.holdWorkdir();
      makeWorkFolder(job.workdir);
      hasWorkdir = true;
      return job.workdir;
    },
    progress({ percent, step, message }) {
      const report = { percent: Number(percent) || 0, step: progressText(step), message: progressText(message) };
      within(undefined, () => outlets.progress(report));
    },
    output(filename, data, { contentType, type } = {}) {
      const { step } = program;
      const batch = step?.state === 'succeeded' ? undefined : step?.batch;
      const write = signal.aborted
        ? Promise.reject(signal.reason)
        : within(undefined, () => outlets.output(filename, data, { contentType, type, batch }));
      // The tool need not wait for a write. Its step, or else the worker, reports one that failed.
      const written = write.catch(() => undefined);
      if (batch === undefined) writes.push(program.plainWork.hold(written));
      else step?.writes.push(write);
      return write;
    },
    log: log.methods,
    signal,
    attempt: job.attempt,
    taskId: prefixedId('task', job.task),
    account: job.account,
    traceHeaders: job.trace && headersOf(job.trace),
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

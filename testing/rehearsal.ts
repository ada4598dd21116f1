import { rm } from 'node:fs/promises';
import path from 'node:path';
import { execute } from '../runner/execute';
import { failureOf } from '../runner/failure';
import { jobFactsOf, type Job } from '../runner/job';
import { JobLog } from '../runner/job-log';
import { Clerk, type RunEnding } from '../task/clerk';
import { withdraw } from '../task/deeds';
import type { OutputFile } from '../task/files';
import { isNamed } from '../task/journal';
import type { Task } from '../task/model';
import { stepsToRun } from '../task/prices';
import { Problem } from '../task/problem';
import { SecretMask } from '../task/secret-mask';
import { entryOf } from '../task/step-list';
import { standing } from '../task/voice';
import type { Tool } from '../tools/define';
import { InputError } from '../tools/errors';
import { Desk } from './desk';
import { Notebook } from './notebook';
import { Path } from './path';
import { placeFiles, taskOf } from './request';
import type { TestOptions, TestOutcome } from './terms';
import { World, type RunChild } from './world';

export interface Stage {
  /** Empty, and the rehearsal's own. */
  folder: string;
  runChild: RunChild;
  /** Asked before each deed of a run. On true, the run is lost as in a crash, and another takes over. */
  crashes?(): boolean;
}

/** A run that is still at work after this long is given its answers and children without a stop. */
const TEND_MS = 50;
const CRASH = new DOMException('The run was lost.', 'AbortError');

/** Does for one task, in memory, what its workflow and its worker would. */
export class Rehearsal {
  private readonly notebook = new Notebook();
  private readonly world: World;
  private readonly log: TestOutcome['log'] = [];
  private readonly progress: TestOutcome['progress'] = [];
  private readonly earlier: Job['earlier'] = [];
  private readonly outputs: OutputFile[] = [];
  private path = new Path(this.notebook);
  private runs = 0;
  private attempt = 1;
  /** When the processing timeout ends. A wait moves it on. */
  private deadline = Infinity;
  private running = new AbortController();

  constructor(
    private readonly tool: Tool,
    private readonly options: TestOptions,
    private readonly stage: Stage,
  ) {
    this.world = new World(this.notebook, options, stage.runChild, () => this.tend());
  }

  async play(): Promise<TestOutcome> {
    const files = placeFiles(this.options.files, path.join(this.stage.folder, 'inputs'));
    const ending = await this.runAgents(files).then(
      (result) =>
        ({ status: 'succeeded', result: JSON.parse(result), files: this.notebook.downloads(this.outputs) }) as const,
      (error: unknown) => ({ status: 'failed', error: this.errorOf(error), files: {} }) as const,
    );
    if (this.world.mistake) throw this.world.mistake;
    this.notebook.write((draft) => withdraw(draft, () => true));
    for (const entry of this.world.unused())
      this.log.push({ level: 'warn', message: `The tool did not use ${entry}.`, attempt: this.attempt });
    return { ...ending, ...this.traces() };
  }

  private traces(): Omit<TestOutcome, 'status' | 'files'> {
    const { log, progress, runs, notebook, tool } = this;
    const rows = notebook.rows.where(() => true).filter(isNamed);
    const steps = rows.map((row) => {
      const { value, status } = row;
      return {
        ...entryOf(row, tool.id),
        ...(status === 'succeeded' && value && 'text' in value && { result: JSON.parse(value.text) }),
      };
    });
    const charges = rows.flatMap(({ type, name, credits = 0 }) => (type === 'charge' ? { name, credits } : []));
    return {
      steps,
      output: standing(notebook.events).map(({ value = 'null' }) => JSON.parse(value)),
      log,
      progress,
      charges,
      runs,
    };
  }

  private errorOf(error: unknown): NonNullable<TestOutcome['error']> {
    const { code, message, stack } = new SecretMask(this.world.revealed).failure(failureOf(error));
    return { code: error instanceof Problem ? 'INVALID_INPUT' : code, message, stack };
  }

  /** Gives the task's result, as JSON. */
  private async runAgents(files: Job['files']): Promise<string> {
    const task = await taskOf(this.tool, this.options, files);
    const agents = [...stepsToRun(task).map(({ id }) => id), ...(this.tool.multiStep ? [undefined] : [])];
    this.deadline = this.world.now() + task.spec.timeouts.processing;
    let result = JSON.stringify({ skipped: true, reason: task.status.skipped[0]?.reason });
    for (const agent of agents) {
      const began = Date.now();
      this.path = new Path(this.notebook);
      result = await this.runAgent(task, files, agent);
      if (agent) this.earlier.push({ agent, result, ms: Date.now() - began });
    }
    return result;
  }

  private async runAgent(task: Task, files: Job['files'], agent: string | undefined): Promise<string> {
    for (;;) {
      try {
        const ending = await this.runOnce(task, files, agent);
        if ('result' in ending) return ending.result;
        if ('ms' in ending.pause) await this.world.pause(ending.pause.ms);
        else await this.wait();
        if (this.world.mistake) throw this.world.mistake;
        if (this.world.now() > this.deadline) throw this.lateness();
      } catch (error) {
        if (error === CRASH) continue;
        const { stack, message } = this.errorOf(error);
        this.log.push({ level: 'error', message: stack ?? message, attempt: this.attempt });
        if (this.world.mistake || !failureOf(error).retryable || this.attempt === task.spec.maxAttempts) throw error;
        this.attempt++;
        this.path = new Path(this.notebook);
      }
    }
  }

  private async wait(): Promise<void> {
    const left = this.deadline - this.world.now();
    await this.world.endOneWait();
    this.deadline = this.world.now() + left;
  }

  private async runOnce(task: Task, files: Job['files'], agent: string | undefined): Promise<RunEnding> {
    const { notebook, world, tool, options, attempt } = this;
    const clerk = new Clerk({ agent, go: { life: 0, attempt }, isOneOfSeveral: tool.multiStep }, notebook);
    const desk = new Desk(notebook, world, clerk, (report) => this.progress.push(report));
    const job = { ...this.jobOf(task, files, agent), memory: clerk.memory(world.revealed) };
    const log = new JobLog(job, (_, { level, message, step }) => this.log.push({ level, message, attempt, step }));
    const running = (this.running = new AbortController());
    const { signal } = running;
    const stopped = new Promise<never>((_, reject) =>
      signal.addEventListener('abort', () => (desk.close(), reject(signal.reason))),
    );
    desk.onDeed = () => this.stage.crashes?.() && running.abort(CRASH);
    const checkPath = this.path.begin(clerk);
    const tending = setInterval(() => this.tend(), TEND_MS);
    try {
      const ending = await Promise.race([
        stopped,
        execute(tool, job, { outlets: desk, log, signal, clock: world, stopsAfterSteps: options.replay }),
      ]);
      checkPath(ending);
      const outputs = await desk.finish(ending);
      signal.throwIfAborted();
      this.outputs.push(...outputs);
      return ending;
    } finally {
      clearInterval(tending);
      desk.close();
      if (options.replay) await rm(job.workdir, { recursive: true, force: true });
    }
  }

  private jobOf(task: Task, files: Job['files'], agent: string | undefined): Omit<Job, 'memory'> {
    const { options, attempt, earlier } = this;
    this.runs++;
    return {
      ...jobFactsOf(task),
      agent,
      attempt,
      files,
      workdir: path.join(this.stage.folder, 'work'),
      parameters: JSON.parse(JSON.stringify(options.parameters ?? {})),
      earlier,
      dependencies: JSON.stringify(options.dependencies ?? {}),
    };
  }

  private tend(): void {
    const { world } = this;
    world.settle(world.now() - TEND_MS);
    if (world.mistake || world.now() > this.deadline) this.running.abort(world.mistake ?? this.lateness());
  }

  private lateness(): Error {
    return new InputError('The task ran past its processing timeout.', 'TIMEOUT');
  }
}

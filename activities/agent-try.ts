import type { SpanContext } from '../infra/tracing/span';
import { failureOf, ownFailure } from '../runner/failure';
import { jobFactsOf, type Job, type Order, type Outlets } from '../runner/job';
import { lineOf } from '../runner/job-log';
import { parseParameters } from '../runner/parameters';
import type { Found, Turn } from '../store/liveness';
import type { Pause } from '../task/clerk';
import type { Deed } from '../task/deeds';
import type { OutputFile } from '../task/files';
import { ended, type NewRow, type Stored } from '../task/journal';
import type { Task } from '../task/model';
import type { SecretMask } from '../task/secret-mask';
import type { Tool } from '../tools/define';
import { fetchDependencies, fetchInputs, type Earlier } from './agent-inputs';
import { AgentOutputs } from './agent-outputs';
import type { Beginning } from './beginning';
import type { Needs } from './context';
import type { PlaceKeeper } from './place-keeper';
import type { Pulse } from './pulse';
import { Patience } from './steps/patience';
import { Scribe } from './steps/scribe';
import type { Workdir } from './workdirs';

export interface AgentCall {
  task: Task;
  /** Absent for the step that makes the result of a tool with several agents. */
  agent?: string;
  earlier: Earlier[];
  /** Counts the activities that this run has scheduled. */
  number: number;
  /** It comes from a task's workflow that can start a tool's own workflow. */
  mayLaunch?: boolean;
}

export interface Outcome {
  done?: { result: Stored; outputs: OutputFile[]; ms: number };
  pause?: Pause;
  /** What the task has taken with `charge`, if it ever did. */
  charges?: number;
}

interface Equipment {
  tool: Tool;
  turn: Turn;
  attempt: number;
  pulse: Pulse;
  beginning: Beginning;
  keeper: PlaceKeeper;
  workdir: Workdir;
  signal: AbortSignal;
  mask: SecretMask;
  /** Beside workers of release 0.1.0. */
  restraint?: { allows(deed: Deed): boolean };
  trace?: SpanContext;
}

/** One try of an agent: it fetches what the code needs, has a runner run it, and stores what comes of it. */
export class AgentTry {
  private readonly outputs: AgentOutputs;
  private readonly patience: Patience;
  private fetched?: Promise<Omit<Job, 'memory'>>;
  private opening?: Promise<Scribe>;
  private scribe?: Scribe;
  private began = Date.now();

  constructor(
    private readonly needs: Needs,
    private readonly call: AgentCall,
    private readonly of: Equipment,
  ) {
    const { turn, signal } = of;
    this.outputs = new AgentOutputs(needs.store.objects, call.task.spec, `${turn.runId.slice(-12)}-${turn.turn}`);
    this.patience = new Patience(needs.log, call.task.spec, signal);
  }

  async work(): Promise<Outcome> {
    try {
      return (await this.finishedBefore()) ?? (await this.run());
    } catch (error) {
      const { stack, code, message, retryable } = this.of.mask.failure(failureOf(error));
      if (!this.of.signal.aborted)
        this.noteAgent((row) => ended(row, { status: 'failed', error: { stack, code, message, retryable } }));
      throw error;
    } finally {
      await (await this.opening?.catch(() => undefined))?.close();
    }
  }

  /** The journal has a row for each agent of a tool with several, so that a retry need not run it again. */
  private get row(): Pick<NewRow, 'type' | 'name'> | undefined {
    const { agent } = this.call;
    return agent && this.of.tool.multiStep ? { type: 'agent', name: agent } : undefined;
  }

  private noteAgent(version: (row: NewRow) => NewRow): void {
    const { row: name, began: startedAt } = this;
    if (name)
      this.scribe?.pen.write((draft) => draft.put(version(draft.get(name) ?? { ...name, status: 'open', startedAt })));
  }

  private async finishedBefore(): Promise<Outcome | undefined> {
    const { task, number, earlier } = this.call;
    const { beginning } = this.of;
    const isFirstPass = !task.status.goesOn && number === earlier.length + 1;
    if (!this.row || isFirstPass) return undefined;
    const row = (await this.patience.with(() => this.needs.store.journals.read(task.spec.id))).rows.get(this.row);
    if (row?.status !== 'succeeded' || !row.value) return undefined;
    await beginning.charge();
    return { done: { result: row.value, outputs: row.files ?? [], ms: (row.endedAt ?? 0) - row.startedAt } };
  }

  private async run(): Promise<Outcome> {
    const { outputs } = this;
    const { tool, beginning, pulse, mask } = this.of;
    const ending = await this.needs.runners.run(this.order()).finally(() => beginning.settle());
    const scribe = this.opened();
    const ofSteps = await scribe.finish(ending);
    const charges = scribe.charges.total;
    if ('pause' in ending) {
      await pulse.writeLast();
      return { pause: ending.pause, charges };
    }
    const isTaskResult = !this.call.agent || !tool.multiStep;
    const result = await outputs.storeResult(ending.result, {
      isTaskResult,
      hasSecret: mask.text(ending.result) !== ending.result,
    });
    const files = await outputs.files(ofSteps);
    this.noteAgent((row) => ended(row, { status: 'succeeded', value: result, files }));
    return { done: { result, outputs: files, ms: Date.now() - this.began }, charges };
  }

  private opened(): Scribe {
    if (!this.scribe) throw new Error('The job has not been prepared.');
    return this.scribe;
  }

  private order(): Order {
    const { task, agent } = this.call;
    const { tool, attempt, beginning, keeper, signal, mask, trace } = this.of;
    const { id, kind, tool: plan } = task.spec;
    return {
      tool,
      task: id,
      heavy: (agent ? plan?.steps.find((step) => step.id === agent) : plan?.finish)?.heavy ?? false,
      signal,
      outlets: this.outlets(),
      prepare: () =>
        this.prepare().catch((error: unknown) => Promise.reject(signal.aborted ? error : ownFailure(error))),
      started: () => {
        beginning.hasCodeRun = true;
        keeper.started();
      },
      lingers: (stopped) => keeper.lingers(stopped),
      startOver: (reason) => {
        const message = `The attempt starts again, and still counts as one. ${mask.text(reason)}`;
        if (beginning.hasCodeRun)
          this.needs.logWriter.add(id, lineOf({ kind, agent, attempt }, 'warn', message), trace?.traceId);
      },
    };
  }

  private outlets(): Outlets {
    const { pulse, workdir, restraint } = this.of;
    return {
      progress: (report) => pulse.report(report),
      output: (...file) => this.outputs.add(...file),
      holdWorkdir: () => workdir.hold(),
      tell: (deed) => {
        if (restraint?.allows(deed) ?? true) this.opened().tell(deed);
      },
      fetch: (want) => this.opened().fetch(want),
      listen: (listener) => this.opened().listen(listener),
    };
  }

  private async prepare(): Promise<{ job: Job; deadline: number }> {
    const { beginning, signal } = this.of;
    if (!this.fetched) this.began = Date.now();
    const job = await (this.fetched ??= this.fetchJob());
    signal.throwIfAborted();
    const { deadline, found } = await beginning.charge();
    const memory = await (await (this.opening ??= this.openScribe(found))).recall();
    await this.patience.with(() => beginning.confirm());
    this.outputs.discard();
    return { job: { ...job, memory }, deadline };
  }

  private async openScribe(found: Found): Promise<Scribe> {
    const { task, agent } = this.call;
    const { attempt, turn, signal, mask, beginning, trace } = this.of;
    const tellOfWaits = (): void => beginning.tellOfWaits();
    this.scribe = await Scribe.open(
      this.needs,
      { task, agent, attempt, turn, signal, mask, trace, outputs: this.outputs, tellOfWaits },
      found,
    );
    this.noteAgent(({ type, name, startedAt, status, tries = 0 }) => {
      return { type, name, startedAt, status: 'open', tries: Math.max(1, tries + Number(status !== 'open')) };
    });
    return this.scribe;
  }

  /** All that can be fetched or checked before the tool's code runs, and so before its price is due. */
  private async fetchJob(): Promise<Omit<Job, 'memory'>> {
    const { store } = this.needs;
    const { task, agent, earlier } = this.call;
    const { spec, status } = task;
    const { tool, attempt, beginning, workdir, signal, trace } = this.of;
    if (status.files.length > 0) await beginning.prepare();
    const job = {
      ...jobFactsOf(task),
      agent,
      attempt,
      trace,
      workdir: workdir.path,
      dependencies: await this.patience.with(() => fetchDependencies(store.tasks, spec)),
      ...(await fetchInputs(store.objects, { files: status.files, earlier, workdir, signal })),
    };
    parseParameters(tool, job);
    return job;
  }
}

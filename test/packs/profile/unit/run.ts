import { mkdtemp, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import type { Field } from '../../../../packs/profile/agents/field';
import type { Report } from '../../../../packs/profile/report/report';
import { profileTool } from '../../../../packs/profile/tool';
import type { LocalFile, OutputData, ProgressReport } from '../../../../tools/context';

export type Content = string | Uint8Array | { path: string };

export interface RunOptions {
  /** `unified-profiler` alone by default. */
  agents?: string[];
  baseline?: Content;
  parameters?: Record<string, unknown>;
  unknownParameters?: string[];
  /** Gives every activity an empty folder, as on a worker of its own. */
  moving?: boolean;
  signal?: AbortSignal;
  onProgress?(report: ProgressReport): void;
}

export interface Run {
  report: Report;
  page: string;
  issuesCsv: string;
  /** What `finish` returned. */
  result: any;
  /** What each agent returned, as it would pass through Temporal. */
  results: Record<string, unknown>;
  /** What the last activity left in its folder. */
  leftBehind: string[];
  data(agent?: string): any;
  field(name: string): Field;
  notes: string;
}

export const ALL_AGENTS = profileTool.agents.map(({ id }) => id);

/** Drives the tool as the worker does, without servers. */
export async function run(primary: Content, options: RunOptions = {}): Promise<Run> {
  const { agents = ['unified-profiler'], parameters = {}, signal = new AbortController().signal } = options;
  const root = await mkdtemp(path.join(tmpdir(), 'taskyard-profile-'));
  const place = async (filename: string, content: Content): Promise<LocalFile> => {
    const given = typeof content === 'object' && 'path' in content;
    const file = given ? content.path : path.join(root, filename);
    if (!given) await writeFile(file, content);
    return { path: file, filename, size: (await stat(file)).size };
  };
  try {
    const files = {
      primary: await place('table', primary),
      baseline: options.baseline === undefined ? undefined : await place('earlier', options.baseline),
    };
    const selected = agents.map((id) => profileTool.agents.find((agent) => agent.id === id)!);
    const allParameters = {
      ...parameters,
      ...Object.fromEntries(selected.map((agent) => [agent.id, agent.parameters!.parse(parameters[agent.id] ?? {})])),
    };
    const outputs = new Map<string, string>();
    const output = async (name: string, data: OutputData): Promise<void> => {
      outputs.set(name, typeof data === 'string' ? data : await text(data as AsyncIterable<string>));
    };
    let workdir = '';
    const context = async () => {
      if (options.moving || !workdir) workdir = await mkdtemp(path.join(root, 'work-'));
      const progress = options.onProgress ?? (() => undefined);
      return {
        input: {},
        files,
        workdir,
        progress,
        output,
        signal,
        attempt: 1,
        taskId: 'task',
        account: 'account',
        allParameters,
      };
    };

    const [results, skipped, timings]: [Record<string, unknown>, Record<string, string>, Record<string, number>] = [
      {},
      {},
      {},
    ];
    for (const agent of selected) {
      const [reason, started] = [agent.skip?.({ input: {}, files }), performance.now()];
      if (reason) skipped[agent.id] = reason;
      else
        results[agent.id] = JSON.parse(
          JSON.stringify(await agent.run({ ...(await context()), parameters: allParameters[agent.id], results })),
        );
      timings[agent.id] = performance.now() - started;
    }
    const result = await profileTool.finish!({
      ...(await context()),
      results,
      skipped,
      timings,
      unknownParameters: options.unknownParameters ?? [],
    });

    const report: Report = JSON.parse(outputs.get('report.json')!);
    const data = (agent = agents[0]!): any => report.agentResults[agent]!.data;
    return {
      report,
      page: outputs.get('report.html')!,
      issuesCsv: outputs.get('issues.csv')!,
      result,
      results,
      leftBehind: await readdir(workdir),
      data,
      field: (name) => data('unified-profiler').fields.find((field: Field) => field.name === name),
      notes: report.inputs.primary!.notes.join('\n'),
    };
  } finally {
    await rm(root, { recursive: true, force: true });
  }
}

import { SettingsError } from '../infra/environment';
import { failureOf } from '../runner/failure';
import type { ModuleSource, Source } from '../runner/job';
import type { Tool, Tools } from '../tools/define';

export function byId(tools: Tool[]): Tools {
  const twin = tools.find((tool, index) => tools.findIndex(({ id }) => id === tool.id) !== index);
  if (twin) throw new SettingsError(`Two tools have the id "${twin.id}".`);
  return new Map(tools.map((tool) => [tool.id, tool]));
}

export const notLoaded = (file: string, stack: string): SettingsError =>
  new SettingsError(`TASKYARD_TOOLS takes a module that exports tools, and ${file} could not be loaded: ${stack}`);

/** The tools that a process serves, and where a runner gets each of them. */
export class Toolbox {
  /** The version of the tools module that is served. */
  module?: ModuleSource;

  private readonly served = new Map<string, Tool>();
  private readonly lasting: Tool[] = [];
  private readonly files = new Set<string>();
  private readonly sources = new WeakMap<Tool, Source>();

  /** Always the same map, whose contents a reload replaces. */
  get tools(): Tools {
    return this.served;
  }

  sourceOf(tool: Tool): Source | undefined {
    return this.sources.get(tool);
  }

  /** Whether an error's stack passes through a file of the tools module. */
  isOriginOf(error: unknown): boolean {
    return error instanceof Error && [...this.files].some((file) => error.stack?.includes(file));
  }

  /** Adds a pack's tools, or, with no source, those that were passed as objects. */
  add(tools: Tool[], source?: Source): void {
    this.serve([...this.lasting, ...tools]);
    this.lasting.push(...tools);
    if (source) for (const tool of tools) this.sources.set(tool, source);
  }

  /** Serves the tools of this version of the module. If it throws, those of the last version stay. */
  async load(source: ModuleSource): Promise<Tool[]> {
    for (const file of Object.keys(source.texts)) this.files.add(file);
    const tools = await (await import('./module/load.js')).importTools(source);
    this.serve([...this.lasting, ...tools]);
    for (const tool of tools) this.sources.set(tool, source);
    this.module = source;
    return tools;
  }

  async open(file: string, isWatched: boolean): Promise<void> {
    const { source } = (await import('./module/read.js')).readModule(file, isWatched);
    await this.load(source).catch((error: unknown) => {
      throw error instanceof SettingsError ? error : notLoaded(file, failureOf(error).stack);
    });
  }

  private serve(tools: Tool[]): void {
    const all = byId(tools);
    this.served.clear();
    for (const [id, tool] of all) this.served.set(id, tool);
  }
}

// The program of a runner. Its argument is its worker's process id.
import type { Environment } from '../infra/environment';
import { RunnerServer, type Loaded } from '../runner/child/serve';
import type { ModuleSource } from '../runner/job';
import { byId } from './toolbox';

async function loadModule(source: ModuleSource): Promise<Loaded> {
  const [{ importTools, pinTexts }, { mapStacks }] = await Promise.all([
    import('./module/load.js'),
    import('./module/stacks.js'),
  ]);
  pinTexts(source);
  return { tools: byId(await importTools(source, mapStacks())) };
}

async function loadPack(name: string, environment: Environment): Promise<Loaded> {
  const [{ PACKS }, { runnerPlatform }] = await Promise.all([import('./pack-list.js'), import('./runner-platform.js')]);
  const entry = PACKS[name];
  if (!entry) throw new Error(`There is no pack ${name}.`);
  const { platform, isOutage } = runnerPlatform(environment);
  const { tools } = await (await entry.load()).pack(environment)(platform);
  return { tools: byId(tools), isOutage };
}

new RunnerServer(Number(process.argv[2]), (source) =>
  'pack' in source ? loadPack(source.pack, source.environment) : loadModule(source),
).serve();

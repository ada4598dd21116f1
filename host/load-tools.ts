import path from 'node:path';
import { messageOf } from '../infra/errors';
import { builtFile } from '../infra/package-files';
import { SettingsError } from '../infra/environment';
import { isObject } from '../task/json';
import { isTool, type Tool, type Tools } from '../tools/define';

/** Every tool that a TypeScript or JavaScript module exports: by name, as its default, or in a list. */
export async function loadTools(file: string): Promise<Tool[]> {
  const { createJiti } = await import('jiti');
  // The module gets this very copy of the package, also where none is installed beside it.
  const jiti = createJiti(__filename, {
    alias: { 'taskyard/client': builtFile('client/index.js'), taskyard: builtFile('index.js') },
  });
  const exported = await jiti.import(path.resolve(file)).catch((error: unknown) => {
    throw new SettingsError(
      `TASKYARD_TOOLS takes a module that exports tools, and ${file} could not be loaded: ${messageOf(error)}`,
    );
  });
  const found = (value: unknown, depth: number): Tool[] => {
    if (isTool(value)) return [value];
    return depth > 0 && (Array.isArray(value) || isObject(value))
      ? Object.values(value).flatMap((item) => found(item, depth - 1))
      : [];
  };
  const tools = [...new Set(found(exported, 3))];
  if (tools.length === 0)
    throw new SettingsError(
      `TASKYARD_TOOLS takes a module that exports tools made with defineTool, and ${file} exports none.`,
    );
  return tools;
}

export function byId(tools: Tool[]): Tools {
  const twin = tools.find((tool, index) => tools.findIndex(({ id }) => id === tool.id) !== index);
  if (twin) throw new SettingsError(`Two tools have the id "${twin.id}".`);
  return new Map(tools.map((tool) => [tool.id, tool]));
}

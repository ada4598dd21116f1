import { mkdtemp, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { checkOptions } from '../runner/steps/names';
import { isTool, type Tool } from '../tools/define';
import { Rehearsal } from './rehearsal';
import type { TestOptions, TestOutcome } from './terms';

export type { StandIn, TestCall, TestOptions, TestOutcome } from './terms';

const OPTIONS = [
  'input',
  'files',
  'parameters',
  'answers',
  'calls',
  'secrets',
  'dependencies',
  'maxAttempts',
  'replay',
];

/**
 * Runs a tool as a task would, in this process and without a server. It skips sleeps. A task that fails is an outcome
 * too: it rejects only for a mistake in the options.
 */
export function testTool<Result = unknown, Input = unknown>(
  tool: Tool<Input>,
  options?: TestOptions<NoInfer<Input>>,
): Promise<TestOutcome<Result>>;
export async function testTool(tool: Tool, options: TestOptions = {}): Promise<TestOutcome> {
  if (!isTool(tool)) throw new TypeError('testTool() takes a tool that defineTool() has made.');
  if (tool.workflow)
    throw new TypeError(`${tool.id} is a Temporal workflow, which testTool() cannot run. Test it with its own SDK.`);
  checkOptions('testTool()', options, OPTIONS);
  const folder = await mkdtemp(path.join(os.tmpdir(), 'taskyard-test-'));
  try {
    return await new Rehearsal(tool, options, { folder, runChild: testTool }).play();
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

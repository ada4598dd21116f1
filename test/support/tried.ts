import { defineTool, type RunContext } from '../../index';
import { testTool, type TestOptions } from '../../testing/index';

/** The outcome of a tool that is only this function. */
export const tried = (run: (context: RunContext) => unknown, options?: TestOptions, fields = {}) =>
  testTool<any>(defineTool({ id: 'tool', ...fields, run } as any), options);

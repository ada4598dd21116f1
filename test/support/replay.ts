import { readFileSync } from 'node:fs';
import { DefaultLogger, Runtime, Worker, type HistoryAndWorkflowId } from '@temporalio/worker';
import { builtFile } from '../../infra/package-files';

export const workflowCode = () => readFileSync(builtFile('workflow-bundle.js'), 'utf8');

/** The names of the histories that this code cannot have made, each with the reason. */
export async function unreplayable(histories: Record<string, HistoryAndWorkflowId>, code = workflowCode()) {
  Runtime.install({
    logger: new DefaultLogger('ERROR', () => undefined),
    telemetryOptions: { logging: { filter: 'ERROR', forward: {} } },
  });
  const failures: string[] = [];
  const names = Object.keys(histories);
  for await (const { error } of Worker.runReplayHistories({ workflowBundle: { code } }, Object.values(histories))) {
    const name = names.shift();
    if (error) failures.push(`${name}: ${error.message}`);
  }
  return [...failures, ...names.map((name) => `${name}: It was not replayed.`)];
}

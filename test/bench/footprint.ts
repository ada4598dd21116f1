import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { Deployment } from '../support/deployment';
import { callerOf, median, report, type Bench, type Call } from './measure';
import { agentTask, startOther, toolTask } from './tasks';

const TASKS = 20;

/** By MongoDB's own counters. */
async function operationsSoFar({ mongo }: Deployment) {
  const { totals } = await mongo.db('admin').command({ top: 1 });
  const own = Object.entries<any>(totals).filter(([name]) => name.startsWith(`${mongo.db().databaseName}.`));
  // The change stream's reads are the process's, not a task's.
  return own.reduce((sum, [, { total, getmore }]) => sum + total.count - getmore.count, 0);
}

async function footprintOn(yard: Deployment, make: (call: Call) => Promise<string>) {
  const call = callerOf(await yard.user({ credits: 1e9 }));
  const [events, operations] = [[] as number[], [] as number[]];
  while (operations.length < 3) {
    const before = await operationsSoFar(yard);
    const ids: string[] = [];
    while (ids.length < TASKS) ids.push(await make(call));
    // A write that is put off until after the answer counts too.
    await delay(1500);
    operations.push(((await operationsSoFar(yard)) - before) / TASKS);
    for (const id of ids) {
      const { workflowId } = await yard.record(id);
      await yard.closedAs(workflowId);
      events.push((await yard.temporal.workflow.getHandle(workflowId).describe()).historyLength);
    }
  }
  // The fraction is upkeep's, and the odd look at a key.
  return { events: median(events), operations: Math.round(median(operations)) };
}

/** What one task asks of Temporal and MongoDB. */
export async function footprint(bench: Bench) {
  const agent = randomUUID();
  const other = await startOther(bench);
  try {
    for (const [name, make] of [
      ['an empty tool’s task', (call: Call) => toolTask(call, 'empty')],
      ['a priced one', (call: Call) => toolTask(call, 'priced')],
      ['an outside agent’s', (call: Call) => agentTask(call, agent)],
    ] as const) {
      const own = await footprintOn(bench.yard, make);
      const theirs = other && (await footprintOn(other, make));
      for (const [measure, unit] of [
        [`History of ${name}`, 'events'],
        [`MongoDB’s work for ${name}`, 'operations'],
      ] as const)
        report(measure, own[unit], unit, theirs && { against: ['the other checkout', theirs[unit]], most: 1 });
    }
  } finally {
    await other?.stop();
  }
}

import { mkdtempSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { historyToJSON } from '@temporalio/common/lib/proto-utils';
import { uuidOf, type Deployment } from '../support/deployment';
import type { Strike } from './chaos';

const MOST_TASKS = 50;

/** A trial's timing cannot be repeated, and its data is removed. This keeps all about the tasks at fault, and gives the folder. */
export async function keepDossier(yard: Deployment, wrong: string[], strikes: Strike[]) {
  const folder = mkdtempSync(path.join(os.tmpdir(), 'taskyard-dossier-'));
  const keep = (name: string, value: unknown) =>
    writeFileSync(path.join(folder, `${name}.json`), JSON.stringify(value, null, 1));
  keep('trial', { wrong, strikes });
  for (const [index, { name, log }] of yard.roles.entries())
    writeFileSync(path.join(folder, `${name}-${index}.log`), log);
  for (const id of [...new Set(wrong.join().match(/task_\w{26}/g))].slice(0, MOST_TASKS)) {
    const rowsOf = (name: string) =>
      yard
        .collection(name)
        .find({ task: uuidOf(id) })
        .toArray();
    const history = yard.temporal.workflow.getHandle(id).fetchHistory();
    keep(id, {
      record: await yard.record(id),
      ledger: await rowsOf('ledger'),
      journal: await rowsOf('journal'),
      logs: await rowsOf('logs'),
      noted: [...yard.journal(id), ...yard.journal(`${id}-witness`)],
      history: await history.then((events) => JSON.parse(historyToJSON(events)), String),
    });
  }
  return folder;
}

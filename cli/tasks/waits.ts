import type { Envelope, Question, Wait } from '../../client/index';
import { quoted } from '../print';
import { shapeOf } from './form';

function awaited(wait: Wait): string {
  switch (wait.type) {
    case 'answer':
      return `an answer to "${wait.name}"`;
    case 'time':
      return `${wait.until} ("${wait.name}")`;
    case 'task':
      return `${wait.task_id} ("${wait.name}")`;
    case 'limit':
      return `a place under the limit "${wait.name}"`;
    case 'file':
      return `the file "${wait.name}" to be fetched`;
    case 'worker':
      return `a worker (${wait.message.replace(/\.$/, '')})`;
  }
}

/** With the shape of the value in the value's place. */
export function answerCommand(id: string, { name, schema }: Question): string {
  return `taskyard tasks answer ${id} ${name.startsWith('-') ? '-- ' : ''}${quoted(name)} ${quoted(`<${shapeOf(schema)}>`)}`;
}

/** For one line. A question comes first, since it needs the reader. A server of an earlier release sends no list. */
export function waitsText({ waiting_for: waits = [] }: Envelope): string {
  const first = waits.find(({ type }) => type === 'answer') ?? waits[0];
  return first ? `waiting for ${awaited(first)}${waits.length > 1 ? ` and ${waits.length - 1} more` : ''}` : '';
}

export function waitRows({ id, waiting_for: waits = [] }: Envelope): [name: string, value: string][] {
  return waits.flatMap((wait): [string, string][] =>
    wait.type === 'answer'
      ? [
          ['waits for', `${awaited(wait)}, until ${wait.expires_at}: ${wait.message}`],
          ['', answerCommand(id, wait)],
        ]
      : [['waits for', awaited(wait)]],
  );
}

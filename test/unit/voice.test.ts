import { Clerk } from '../../task/clerk';
import type { NewRow } from '../../task/journal';
import { standing } from '../../task/voice';
import { Notebook } from '../../testing/notebook';

/** A letter is emitted outside steps, `|` stores a step, and `.` returns a result. Each text is one run. */
function after(runs: string[]) {
  const notebook = new Notebook();
  for (const run of runs) {
    const clerk = new Clerk({ go: { life: 0, attempt: 1 }, isOneOfSeveral: false }, notebook);
    if (clerk.voice.hasDoubts) clerk.voice.recall(notebook.events);
    for (const [index, sign] of [...run].entries()) {
      const row: NewRow = { type: 'step', name: `${index}`, status: 'succeeded', startedAt: 0 };
      if (sign === '.') notebook.write(clerk.closing({ result: 'null', unused: [] }));
      else if (sign !== '|') notebook.write(clerk.editOf({ type: 'emit', value: sign }));
      else if (!notebook.rows.get(row)) notebook.write(clerk.editOf({ type: 'end', row }));
    }
  }
  const textOf = (events: { value?: string }[]) => events.map(({ value = '!' }) => value).join('');
  return [textOf(notebook.events), textOf(standing(notebook.events))];
}

// In the stream, `!` is an event `retry`.
test.each([
  ['a replay repeats nothing', ['ab|c', 'ab|cd.'], 'abcd', 'abcd'],
  ['what came before a stored step stands', ['ab|', 'xy|z.'], 'abz', 'abz'],
  ['interrupted output is void from where it differs', ['a|bc', 'a|bx.'], 'abc!x', 'abx'],
  ['a shorter run takes the rest back', ['abc', 'a.'], 'abc!', 'a'],
  ['the output of a result that was lost is void', ['ab.', 'xy.'], 'ab!xy', 'xy'],
])('%s', (_, runs, stream, stands) => {
  expect(after(runs)).toEqual([stream, stands]);
});

import { isDeepStrictEqual } from 'node:util';
import { serverEvents, type ServerEvent } from '../support/server-events';
import { piecesOf } from '../support/witness';
import { textOfObject, type Evidence } from './evidence';
import type { Testimony } from './step-checks';

async function readOutput({ story: { user, id } }: Evidence) {
  const response = await fetch(`${user.url}/v1/tasks/${id}/output`, {
    headers: { authorization: `Bearer ${user.key}` },
    signal: AbortSignal.timeout(60_000),
  });
  const events: ServerEvent[] = [];
  for await (const event of serverEvents(response.body!)) events.push(event);
  return events;
}

/** The output that is left once each `retry` has been applied, as a reader would do it. */
function standing(events: ServerEvent[]) {
  let left: ServerEvent[] = [];
  for (const event of events) {
    const { step, from = 0 } = event.data;
    left = event.event === 'retry' ? left.filter(({ id, data }) => data.step !== step || id < from) : [...left, event];
  }
  return left;
}

/** The stream is the same live and afterwards, and what stands in it is what the stored tries emitted. */
export async function checkOutput(evidence: Evidence, { acts, entries }: Testimony) {
  const { story, record, expect } = evidence;
  const events = await readOutput(evidence);
  const ids = (some: ServerEvent[] = []) => some.map(({ id }) => id);
  expect(
    events.every(({ id }, index) => id === index + 1),
    `output: the ids are ${ids(events)}`,
  );
  expect(
    !story.emitted || isDeepStrictEqual(story.emitted, events),
    `output: the live reader got ${ids(story.emitted)}, which differ from the ${events.length} read afterwards`,
  );

  const left = standing(events);
  const of = (step: string | null) => left.filter(({ data }) => data.step === step);
  const valuesOf = (step: string | null): string[] => of(step).map(({ data }) => data.value);
  for (const act of acts) {
    if (act.type !== 'step') continue;
    const [values, draw] = [valuesOf(act.name), entries.get(act.name)?.result?.draw];
    // Of a step that has no result, the beginning of one try may stand.
    const due = draw ? piecesOf(draw, act.ms) : piecesOf(values[0]?.split(':')[0], act.ms).slice(0, values.length);
    expect(isDeepStrictEqual(values, due), `output: [${values}] stands for ${act.name}, and not [${due}]`);
    const sequel = of(null).find(({ data }) => data.value.startsWith(`${act.name} `));
    expect(
      of(act.name).every(({ id }) => id < (sequel?.id ?? Infinity)),
      `output: some of ${act.name} comes after what followed the step`,
    );
  }

  const outside = valuesOf(null);
  const said = record.state === 'succeeded' ? JSON.parse(record.values.result).said : [...new Set(outside)];
  expect(isDeepStrictEqual(outside, said), `output: [${outside}] stands outside steps, and not [${said}]`);
}

/** The file of a stored try is the download, whatever ran before it or after. */
export async function checkStepFiles({ yard, record, expect }: Evidence, { acts, entries }: Testimony) {
  for (const { name } of acts.filter((act) => act.type === 'step' && act.hasFile)) {
    const draw = entries.get(name)?.result?.draw;
    if (!draw || record.state !== 'succeeded') continue;
    const file = record.status.outputs.find(({ filename }: any) => filename === `${name}.txt`);
    expect(file && (await textOfObject(yard, file.key)) === draw, `files: that of ${name} is missing or wrong`);
  }
}

import { inspect } from 'node:util';
import { mapTexts } from '../../task/json';
import { LIMITS } from '../../task/limits';
import { maskText } from '../../task/mask';
import { SECRET_NAME } from '../../task/requests';
import { weightOf } from '../../task/voice';
import type { AskOptions, CallOptions, DurableContext, StepOptions } from '../../tools/durable';
import { pastLimit } from '../failure';
import { checkLimits, jsonOf } from '../json';
import { within } from '../scope';
import { Ask } from './ask';
import type { Work } from './claim';
import type { Program } from './program';
import { Step } from './step';
import { calling, sleeping } from './waits';

export function durableContext(program: Program): DurableContext {
  return {
    step: (name: string, code: () => unknown, options?: StepOptions) =>
      program.claim('step', name, (checked) => new Step(program, checked, code, options)),
    sleep: (name, until) => program.claim('sleep', name, (checked) => sleeping(program, checked, until)),
    ask: (name: string, options: AskOptions) =>
      program.claim('ask', name, (checked) => new Ask(program, checked, options)),
    call: (name: string, kind: string | { id: string }, options?: CallOptions) =>
      program.claim('call', name, (checked) => calling(program, checked, kind, options)),
    charge: (name, credits) => program.claim('charge', name, (checked) => charging(program, checked, credits)),
    emit: emitter(program),
    secret: (name) => program.plainWork.hold(within(undefined, () => secretOf(program, name))).then((value) => value),
    dependencies: JSON.parse(program.job.dependencies),
  };
}

function charging(program: Program, name: string, credits: number): Work {
  if (!Number.isSafeInteger(credits) || credits < 0)
    throw pastLimit(
      `charge(${JSON.stringify(name)}) takes a whole number of credits, 0 or more. It was given ${inspect(credits)}.`,
    );
  return {
    start: (row) =>
      program.tell({ type: 'charge', row: { ...row, status: 'succeeded', endedAt: program.clock.now(), credits } }),
    read: () => undefined,
  };
}

function emitter(program: Program): DurableContext['emit'] {
  const { mask } = program.surroundings.log;
  let bytes = 0;
  return (given) => {
    const { step } = program;
    // What passes the limit still goes out, so that the journal can say that the rest was dropped.
    if (bytes > LIMITS.emittedBytes || step?.state === 'failed') return;
    const json = jsonOf('What is emitted', given);
    if (json === undefined) throw pastLimit(`emit() takes a text or a JSON value. It was given ${inspect(given)}.`);
    checkLimits('What is emitted', json, LIMITS.emitBytes);
    const value = mapTexts(json, (text) => maskText(mask.text(text)));
    bytes += weightOf(value);
    if (step?.state === 'running') step.begin();
    if (step) step.hasEmitted = true;
    program.tell({ type: 'emit', step: step?.name, value });
  };
}

async function secretOf({ surroundings: { outlets, log } }: Program, name: string): Promise<string> {
  if (typeof name !== 'string' || !SECRET_NAME.test(name))
    throw pastLimit('secret() takes the name of a secret: a letter or _, then up to 127 letters, digits, _, . and -.');
  const value = log.mask.get(name) ?? (await outlets.fetch({ secret: name }));
  log.mask.add(name, value);
  return value;
}

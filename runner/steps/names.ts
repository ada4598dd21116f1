import { inspect } from 'node:util';
import { rowName } from '../../task/answers';
import { isWait, type NamedType } from '../../task/journal';
import { LIMITS } from '../../task/limits';
import { pastLimit } from '../failure';
import type { StepTry } from '../scope';

const LIMITED: Record<NamedType, [limit: number, plural: string]> = {
  step: [LIMITS.steps, 'steps'],
  sleep: [LIMITS.steps, 'sleeps'],
  ask: [LIMITS.steps, 'questions'],
  call: [LIMITS.children, 'children'],
  charge: [LIMITS.steps, 'charges'],
};

/** The name as the journal has it. It throws if it is none, or names a wait inside a step. */
export function checkName(type: NamedType, given: unknown, step: StepTry | undefined): string {
  const { data: name } = rowName.safeParse(given);
  if (name === undefined) {
    const shown = inspect(given, { maxStringLength: 40, depth: 0 });
    throw pastLimit(
      `${type}() takes a name first: a text of 1 to ${LIMITS.nameLength} characters. It was given ${shown}.`,
    );
  }
  if (step && isWait({ type })) {
    throw pastLimit(
      `${type}(${JSON.stringify(name)}) cannot wait inside the step ${JSON.stringify(step.name)}: a wait stops the run, and a step that is stopped starts again from its beginning. Move it out of the step.`,
    );
  }
  return name;
}

/** For the nth name of its type in a task. */
export function refusalOf(type: NamedType, nth: number): Error | undefined {
  const [limit, plural] = LIMITED[type];
  return nth > limit ? pastLimit(`A task has at most ${limit.toLocaleString('en')} ${plural}.`) : undefined;
}

/** An option that is misspelt would otherwise do nothing, and say nothing. */
export function checkOptions(what: string, options: unknown, known: string[]): void {
  if (typeof options !== 'object' || options === null) throw pastLimit(`${what} takes an object of options.`);
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown) throw pastLimit(`${what} has no option ${JSON.stringify(unknown)}. It takes: ${known.join(', ')}.`);
}

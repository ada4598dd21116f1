import { millisecondsOf } from '../infra/durations';
import { isObject } from '../task/json';
import { LIMITS } from '../task/limits';
import type { LimitRule } from '../task/tool-plan';
import type { Duration } from './time';

export interface Concurrency<Input = unknown> {
  limit: number;
  /** Counts each account's tasks apart, or those of each key that the function gives. */
  per?: 'account' | { key(context: { input: Input; account: string }): string | number }['key'];
}

export interface Rate<Input = unknown> extends Concurrency<Input> {
  /** Milliseconds, or a text such as `1m`. */
  window: Duration;
}

export interface Limited<Input> {
  /** How many of its tasks run at once, across all workers. The others wait. */
  concurrency?: number | Concurrency<Input> | Concurrency<Input>[];
  /** How many of its tasks start in any window. The others wait. */
  rate?: Rate<Input>;
}

type Refuse = (message: string) => never;

const MOST_RULES = 10;

function ruleOf(name: 'concurrency' | 'rate', field: string, given: Concurrency | Rate, refuse: Refuse): LimitRule {
  const fields = name === 'rate' ? ['limit', 'window', 'per'] : ['limit', 'per'];
  if (!isObject(given))
    refuse(
      `\`${field}\` is ${name === 'rate' ? '{limit, window, per?}' : 'a number, or one or several of {limit, per?}'}.`,
    );
  const unknown = Object.keys(given).find((key) => !fields.includes(key));
  if (unknown) refuse(`\`${field}\` has no option \`${unknown}\`. It takes: ${fields.join(', ')}.`);
  const { limit: most, per } = given;
  if (!Number.isInteger(most) || most < 1 || most > LIMITS.places)
    refuse(`the limit of \`${field}\` is a whole number from 1 to ${LIMITS.places}.`);
  if (per !== undefined && per !== 'account' && typeof per !== 'function')
    refuse(`\`${field}.per\` is 'account', or a function that gives a key.`);
  const rule = { name, rule: `${name} ${typeof per === 'function' ? 'key' : (per ?? 'all')}`, most, per };
  if (name === 'concurrency') return rule;

  const window = typeof given.window === 'string' ? millisecondsOf(given.window) : given.window;
  if (typeof window !== 'number' || !Number.isInteger(window) || window < 1 || window > LIMITS.waitMs)
    refuse('`rate.window` is whole milliseconds, or a text such as 1s or 1m, up to a year.');
  return { ...rule, window };
}

/** The limits of a tool's definition. A rule's name stays when a number changes, or a limit of another sort is added. */
export function limitRulesOf({ concurrency = [], rate }: Limited<unknown>, refuse: Refuse): LimitRule[] {
  const given = typeof concurrency === 'number' ? [{ limit: concurrency }] : [concurrency].flat();
  if (given.length > MOST_RULES) refuse(`\`concurrency\` takes up to ${MOST_RULES} limits.`);
  const fieldAt = (index: number): string => (Array.isArray(concurrency) ? `concurrency[${index}]` : 'concurrency');
  const rules = given.map((one, index) => ruleOf('concurrency', fieldAt(index), one, refuse));
  if (rate !== undefined) rules.push(ruleOf('rate', 'rate', rate, refuse));
  return rules.map((one, index) => {
    const earlier = rules.slice(0, index).filter(({ rule }) => rule === one.rule);
    return { ...one, rule: `${one.rule} ${earlier.length}` };
  });
}

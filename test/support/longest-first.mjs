import Sequencer from '@jest/test-sequencer';

const LONGEST = [
  'upgrade',
  'service',
  'faults',
  'apis',
  'runners',
  'outcomes',
  'durable',
  'console',
  'callers',
  'choice',
  'package',
  'clients',
  'examples',
  'attempts',
  'retention',
  'recovery',
  'readme',
  'authoring',
  'design',
  'deadlines',
  'saved-records',
  'storage',
  'access',
  'replay',
  'dev',
  'stalled-worker',
];

/** Jest guesses a file's time from its size, and would leave these to run alone at the end. */
export default class LongestFirst extends Sequencer {
  async sort(tests) {
    const weight = ({ path }) => LONGEST.toReversed().findIndex((name) => path.endsWith(`/${name}.test.ts`));
    return (await super.sort(tests)).toSorted((one, other) => weight(other) - weight(one));
  }
}

import type { Plan } from './trial';

interface Guard {
  name: string;
  /** How the checker's report must begin. */
  caughtAs: string;
  files: string[];
  from: string;
  to: string;
  /** In place of 70 plain tasks. */
  load?: Pick<Plan, 'mix' | 'tasks' | 'clients'> | 'upgrade';
}

/** Each task of the first durable scenario replays a stored step, and repeats one that has emitted. */
const DURABLE_LOAD = { mix: 'durable', tasks: 6, clients: 6 } as const;

const LIMITED_LOAD = { mix: 'limited', tasks: 60, clients: 32 } as const;

/** Guards to take out of a copy of the build. */
export const GUARDS: Guard[] = [
  {
    name: 'the balance covers a reservation',
    caughtAs: 'promise 5',
    files: ['store/ledger.js'],
    from: 'if (!covered) return false;',
    to: '',
  },
  {
    name: 'only the current lease acts',
    caughtAs: 'promise 6',
    files: ['task/attempts.js', 'workflow-bundle.js'],
    from: 'function refuseSender(task, sender, adminMay = false) {',
    to: 'function refuseSender(task, sender, adminMay = false) { return;',
  },
  {
    name: 'an idempotency key decides the id',
    caughtAs: 'promise 1: one request made several tasks',
    files: ['api/tasks/create.js'],
    from: 'const key = keyOf(call, order);',
    to: 'const key = undefined;',
  },
  {
    name: 'a crash is blamed only on a task that was alone',
    caughtAs: 'promise 9',
    files: ['runner/pool/runner.js'],
    from: 'stay.end({ type: "evicted", reason, lane })',
    to: 'stay.end({ type: "failed", failure: cause })',
  },
  {
    name: 'parameters are checked before an agent is charged',
    caughtAs: 'promise 10',
    files: ['activities/agent-try.js'],
    from: '(0, import_parameters.parseParameters)(tool, job);',
    to: '',
  },
  {
    name: 'a stored step is not run again',
    caughtAs: 'promise 8',
    files: ['runner/steps/program.js'],
    from: 'if (known && (0, import_journal.stands)(known, this.go)) {',
    to: 'if (known && type !== "step" && (0, import_journal.stands)(known, this.go)) {',
    load: DURABLE_LOAD,
  },
  {
    name: 'a step’s next try makes its earlier output void',
    caughtAs: 'output',
    files: ['task/voice.js'],
    from: 'if (spoke) draft.say(',
    to: 'if (false) draft.say(',
    load: DURABLE_LOAD,
  },
  {
    name: 'a task runs only with its places',
    caughtAs: 'limits: inAll',
    files: ['task/line.js'],
    from: 'this.under(key).length >= most',
    to: 'this.under(key).length > most + 1',
    load: LIMITED_LOAD,
  },
  {
    name: 'a rate’s place outlasts its task',
    caughtAs: 'limits: starts',
    files: ['activities/place-keeper.js'],
    from: 'lapseAfter(run, "rate", window)',
    to: 'lapseAfter(run, "rate", 0)',
    load: LIMITED_LOAD,
  },
  {
    name: 'an ending gives its places up',
    caughtAs: 'places',
    files: ['store/task-record.js'],
    from: '$pull: { places: { until: { $exists: false } } }',
    to: '',
    load: { ...LIMITED_LOAD, tasks: 1, clients: 1 },
  },
  {
    name: 'a schedule skips a run while its task is open',
    caughtAs: 'schedules',
    files: ['activities/scheduled.js'],
    from: 'if (overlap === "skip") {',
    to: 'if (false) {',
    load: { mix: 'scheduled', tasks: 6, clients: 6 },
  },
  {
    name: 'a call over MCP keeps its idempotency key',
    caughtAs: 'promise 1: one request made several tasks',
    files: ['api/mcp/offers.js'],
    from: 'files, idempotency_key: key }',
    to: 'files }',
    load: { mix: 'mcp', tasks: 2, clients: 2 },
  },
  {
    name: 'a new task stays away from old workers',
    caughtAs: 'promise 9',
    files: ['store/task-workflow.js'],
    from: 'await oldWorkers.arePolling()',
    to: 'false',
    load: 'upgrade',
  },
  {
    name: 'a task that old workers share does not wait',
    caughtAs: 'histories',
    files: ['activities/restraint.js'],
    from: '&& oldWorkers.arePolling()',
    to: '&& false',
    load: 'upgrade',
  },
];

/** Guards to take out of a copy of the build, each with what the checker must then report. */
export const GUARDS = [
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
    from: 'const key = keyOf(call, request);',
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
    files: ['activities/run-agent.js'],
    from: '(0, import_parameters.parseParameters)(tool, job);',
    to: '',
  },
];

import './durable/yard';

describe.each([
  'steps',
  'waits',
  'questions',
  'children',
  'output',
  'credits',
  'routes',
  'limits',
  'later',
  'schedules',
  'pools',
  'frozen',
  'restarts',
  'monitoring',
])('%s', (name) => {
  jest.requireActual(`./durable/${name}`);
});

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
  'restarts',
])('%s', (name) => {
  jest.requireActual(`./durable/${name}`);
});

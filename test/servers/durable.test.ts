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
])('%s', (name) => {
  jest.requireActual(`./durable/${name}`);
});

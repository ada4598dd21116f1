import '../support/shared-yard';

describe.each(['direct-start', 'client', 'cli', 'webhooks'])('%s', (name) => {
  jest.requireActual(`./callers/${name}`);
});

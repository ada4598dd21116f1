import '../support/shared-yard';

describe.each(['direct-start', 'client', 'client-steps', 'cli', 'cli-steps', 'scheduling', 'webhooks'])(
  '%s',
  (name) => {
    jest.requireActual(`./callers/${name}`);
  },
);

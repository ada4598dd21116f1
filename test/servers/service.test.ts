import './service/yard';

describe.each(['who-may', 'accounts', 'deletion', 'tokens', 'file-urls', 'commands', 'example', 'workflows'])(
  '%s',
  (name) => {
    jest.requireActual(`./service/${name}`);
  },
);

import './service/yard';

describe.each(['who-may', 'accounts', 'deletion', 'tokens', 'file-urls', 'commands', 'example'])('%s', (name) => {
  jest.requireActual(`./service/${name}`);
});

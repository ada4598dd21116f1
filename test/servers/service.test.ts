import './service/yard';

describe.each([
  'who-may',
  'accounts',
  'deletion',
  'tokens',
  'file-urls',
  'commands',
  'example',
  'workflows',
  'mcp-tasks',
  'mcp',
])('%s', (name) => {
  jest.requireActual(`./service/${name}`);
});

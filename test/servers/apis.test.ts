import '../support/shared-yard';

describe.each([
  'upload-api',
  'streams',
  'envelope-api',
  'history',
  'openapi',
  'agent-api',
  'agent-attempts',
  'agent-materials',
  'random-verbs',
  'claims',
])('%s', (name) => {
  jest.requireActual(`./apis/${name}`);
});

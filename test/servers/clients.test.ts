import '../support/shared-yard';

describe.each(['agent-scope', 'free-form', 'finding', 'lists', 'generated', 'namespaces'])('%s', (name) => {
  jest.requireActual(`./clients/${name}`);
});

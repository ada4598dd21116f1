import './durable/yard';

describe.each(['steps', 'waits', 'questions', 'children', 'output', 'credits', 'routes', 'restarts'])('%s', (name) => {
  jest.requireActual(`./durable/${name}`);
});

import './recovery/yard';

describe.each(['operators', 'lost-updates'])('%s', (name) => {
  jest.requireActual(`./recovery/${name}`);
});

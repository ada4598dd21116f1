// What a task's caller and its operator can see of what happened: the log, stacks, and what was charged.
import './outcomes/yard';

describe.each(['logs', 'costs', 'runs', 'deploys'])('%s', (name) => {
  jest.requireActual(`./outcomes/${name}`);
});

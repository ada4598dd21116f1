// Restate's side of the empty steps, as a process of its own. Its argument is the folder that has the SDK.
import { createServer } from 'node:http2';
import { createRequire } from 'node:module';
import path from 'node:path';

// The SDK is written for Node 22.
(Promise as any).withResolvers ??= () => {
  const resolvers: any = {};
  resolvers.promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
  return resolvers;
};

const restate = createRequire(path.join(process.argv.at(-1)!, 'package.json'))('@restatedev/restate-sdk');

const bench = restate.service({
  name: 'bench',
  handlers: {
    async steps(context: any, { steps }: { steps: number }) {
      let ran = 0;
      for (let index = 0; index < steps; index++) await context.run(`step-${index}`, () => ran++);
      return ran;
    },
  },
});

process.once('disconnect', () => process.exit());
// Not the SDK's `serve`, which listens on every interface. Over HTTP/2, one stream carries a whole invocation.
const server = createServer(restate.createEndpointHandler({ services: [bench] })).listen(0, '127.0.0.1', () =>
  process.send!(`http://127.0.0.1:${(server.address() as any).port}`),
);

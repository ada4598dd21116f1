import type { Command } from 'commander';
import type { Context } from './tasks/context';

type Act<Actions> = (command: (actions: Actions, context: Context) => Promise<void>) => Promise<void>;

/** Gives the function that runs a command over the HTTP API. The client and the `Actions` are loaded only then. */
export function acting<Actions>(program: Command, load: () => Promise<Actions>): Act<Actions> {
  return async (command) => {
    const [actions, { withContext }] = await Promise.all([load(), import('./tasks/context.js')]);
    await withContext(program.opts(), (context) => command(actions, context));
  };
}

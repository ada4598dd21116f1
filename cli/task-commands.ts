import { Option, type Command } from 'commander';
import type { ListFilter } from '../client/index';
import { PRIORITIES } from '../task/model';
import { STATUSES } from '../task/states';
import { examples, wholeNumber } from './arguments';
import type * as Actions from './tasks/actions';
import type { RequestFlags } from './tasks/request';
import type { Context } from './tasks/context';

const OUT = ['-o, --out <folder>', 'where the downloads go (default: a folder named as the task)'] as const;

/** Commands that run and follow tasks. They use the HTTP API, through the client. `runs` are examples. */
export function addTaskCommands(program: Command, runs: string[]): void {
  const act = async (command: (actions: typeof Actions, context: Context) => Promise<void>): Promise<void> => {
    const [actions, { withContext }] = await Promise.all([import('./tasks/actions.js'), import('./tasks/context.js')]);
    await withContext(program.opts().json === true, (context) => command(actions, context));
  };

  program
    .command('run')
    .summary('run a task, and save what it makes')
    .description(
      'Uploads the files, shows progress, prints the result and saves the downloads. Ctrl-C cancels the task.',
    )
    .argument('<tool>', 'as `taskyard tools` lists it, or "agent"')
    .argument('[files...]', 'paths in the tool’s order, or key=path')
    .option('-s, --set <name=value>', 'a field of the input; may be repeated', (pair, all: string[] = []) => [
      ...all,
      pair,
    ])
    .option('-i, --input <json>', 'the whole input')
    .option('-a, --agents <a,b>', 'the tool’s agents to run (default: all)')
    .option('-p, --parameters <file>', 'a JSON file of the agents’ parameters')
    .option(...OUT)
    .option('--no-download', 'save nothing')
    .option('--no-wait', 'print the task’s id once its files are uploaded, and leave')
    .addOption(new Option('--priority <level>', 'its place in the queue').choices(PRIORITIES))
    .option('--max-attempts <n>', '1 to 11 (default: 3)', wholeNumber)
    .option('--timeout <seconds>', 'replaces the processing timeout', wholeNumber)
    .option('--callback-url <url>', 'gets a webhook when the task ends')
    .option('--idempotency-key <key>', 'makes a repeat of the command find the same task')
    .addHelpText('after', examples(...runs))
    .action(async (kind: string, paths: string[], flags: RequestFlags & Actions.RunFlags) => {
      const request = (await import('./tasks/request.js')).readRequest(kind, paths, flags);
      await act(async ({ run }, context) =>
        run(context, request(await context.yard.tools({ signal: context.signal })), flags),
      );
    });

  program
    .command('tools')
    .description('list the tools, with their prices and files')
    .addHelpText('after', examples('tools', 'tools --json'))
    .action(() => act(({ tools }, context) => tools(context)));

  const tasks = program.command('tasks').description('list, follow, cancel and download tasks, and read their logs');
  tasks
    .command('list')
    .description('list tasks, newest first')
    .addOption(new Option('--status <status>', 'only these').choices(STATUSES))
    .option('--kind <tool>', 'only this tool’s')
    .option('--limit <n>', 'how many', wholeNumber, 20)
    .addHelpText('after', examples('tasks list --status failed --limit 5'))
    .action((filter: ListFilter) => act(({ list }, context) => list(context, filter)));
  for (const [name, description] of [
    ['get', 'show a task'],
    ['watch', 'follow a task to its end; Ctrl-C leaves it running'],
    ['logs', 'print a task’s log, with the stacks of its failures; needs the scope operator'],
    ['cancel', 'cancel a task'],
  ] as const) {
    tasks
      .command(`${name} <id>`)
      .description(description)
      .addHelpText('after', examples(`tasks ${name} task_01…`))
      .action((id: string) => act((actions, context) => actions[name](context, id)));
  }
  tasks
    .command('download <id>')
    .description('save a task’s files')
    .option(...OUT)
    .addHelpText('after', examples('tasks download task_01… --out reports'))
    .action((id: string, { out }: { out?: string }) => act(({ download }, context) => download(context, id, out)));
}

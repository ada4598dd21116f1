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
      'Uploads the files, shows progress and output, asks the task’s questions, prints the result and saves the ' +
        'downloads. Lines that are piped in answer the questions in turn. Ctrl-C cancels the task.',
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
    .option('--callback-url <url>', 'gets a webhook when the task asks or ends')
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

  const tasks = program.command('tasks').description('list, follow, answer, retry, cancel and download tasks');
  tasks
    .command('list')
    .description('list tasks, newest first')
    .addOption(new Option('--status <status>', 'only these').choices(STATUSES))
    .option('--kind <tool>', 'only this tool’s')
    .option('--parent <id>', 'only this task’s children')
    .option('--limit <n>', 'how many', wholeNumber, 20)
    .addHelpText('after', examples('tasks list --status failed --limit 5'))
    .action(({ parent, ...filter }: ListFilter & { parent?: string }) =>
      act(({ list }, context) => list(context, { ...filter, parent_id: parent })),
    );
  for (const [name, description] of [
    ['get', 'show a task, and what it waits for'],
    ['watch', 'follow a task to its end; Ctrl-C leaves it running'],
    ['logs', 'print a task’s log, with the stacks of its failures; needs the scope operator'],
    ['steps', 'list a task’s agents, steps, waits and charges'],
    ['retry', 'reopen a task that failed or was cancelled; what had finished is kept'],
    ['cancel', 'cancel a task'],
  ] as const) {
    tasks
      .command(`${name} <id>`)
      .description(description)
      .addHelpText('after', examples(`tasks ${name} task_01…`))
      .action((id: string) => act((actions, context) => actions[name](context, id)));
  }
  tasks
    .command('output <id>')
    .description('print what a task emits, to its end; Ctrl-C leaves it running')
    .option('--after <n>', 'only what follows the event with this id, which --json shows', wholeNumber)
    .addHelpText('after', examples('tasks output task_01…', 'tasks output task_01… --json --after 120'))
    .action((id: string, { after }: { after?: number }) => act(({ output }, context) => output(context, id, after)));
  tasks
    .command('answer')
    .description('answer a task’s question')
    .argument('<id>', 'the task')
    .argument('<name>', 'the question, as `tasks get` shows it')
    .argument('<value>', 'JSON, or else text; always text if the question takes text')
    .addHelpText(
      'after',
      examples('tasks answer task_01… title "Spring launch"', `tasks answer task_01… review '{"send": true}'`),
    )
    .action((id: string, name: string, value: string) =>
      act(({ answer }, context) => answer(context, id, name, value)),
    );
  tasks
    .command('download <id>')
    .description('save a task’s files')
    .option(...OUT)
    .addHelpText('after', examples('tasks download task_01… --out reports'))
    .action((id: string, { out }: { out?: string }) => act(({ download }, context) => download(context, id, out)));
}

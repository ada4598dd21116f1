import type { Command } from 'commander';
import { acting } from './acting';
import { commaList, examples, wholeNumber } from './arguments';
import { withFilterOptions, withRequestOptions } from './options';
import type * as Actions from './tasks/actions';
import type { RequestFlags } from './tasks/request';
import type { RunFlags } from './tasks/run';

const OUT = ['-o, --out <folder>', 'where the downloads go (default: a folder named as the task)'] as const;

/** Commands that run and follow tasks. They use the HTTP API, through the client. `runs` are examples. */
export function addTaskCommands(program: Command, runs: string[]): void {
  const act = acting(program, () => import('./tasks/actions.js'));

  withRequestOptions(program.command('run'))
    .summary('run a task, and save what it makes')
    .description(
      'Uploads the files, shows progress and output, asks the task’s questions, prints the result and saves the ' +
        'downloads. Lines that are piped in answer the questions in turn. Ctrl-C cancels the task.',
    )
    .argument('<tool>', 'as `taskyard tools` lists it, or "agent"')
    .argument('[files...]', 'paths or URLs in the tool’s order, or key=path')
    .option('-p, --parameters <file>', 'a JSON file of the agents’ parameters')
    .option(...OUT)
    .option('--no-download', 'save nothing')
    .option('--no-wait', 'print the task’s id once its files are uploaded, and leave')
    .option('--run-at <time>', 'start no sooner than this, such as 2027-01-31T09:00:00Z')
    .option('--delay <duration>', 'start after this long, such as 90s or 2h')
    .option('--idempotency-key <key>', 'makes a repeat of the command find the same task')
    .addHelpText('after', examples(...runs))
    .action(async (kind: string, paths: string[], flags: RequestFlags & RunFlags) => {
      const request = (await import('./tasks/request.js')).readRequest(kind, paths, flags);
      const actOnRun = acting(program, () => import('./tasks/run.js'));
      await actOnRun(async ({ run }, context) =>
        run(context, request(await context.yard.tools({ signal: context.signal })), flags),
      );
    });

  program
    .command('tools')
    .description('list the tools, with their prices and files')
    .addHelpText('after', examples('tools', 'tools --json'))
    .action(() => act(({ tools }, context) => tools(context)));

  program
    .command('tokens')
    .description('make tokens for browsers')
    .command('create')
    .description('print a token for one task, or for creating tasks of some kinds')
    .option('--task <id>', 'the task that it may read, upload to, process, answer and cancel')
    .option('--kinds <a,b>', 'the tools whose tasks it may create', commaList)
    .option('--max-tasks <n>', 'how many (default: 1)', wholeNumber)
    .option('--expires-in <seconds>', 'up to a day (default: 900)', wholeNumber)
    .addHelpText('after', examples('tokens create --task task_01…', 'tokens create --kinds my-tool --account acme'))
    .action((flags: Actions.TokenFlags) => act(({ createToken }, context) => createToken(context, flags)));

  const tasks = program.command('tasks').description('list, count, follow, answer, retry, cancel and download tasks');
  withFilterOptions(tasks.command('list'))
    .description('list tasks, newest first')
    .option('--limit <n>', 'how many', wholeNumber, 20)
    .addHelpText('after', examples('tasks list --status failed --limit 5', 'tasks list --tag batch-7'))
    .action((flags: Actions.FilterFlags) => act(({ list }, context) => list(context, flags)));
  withFilterOptions(tasks.command('stats'))
    .description('count tasks by status, and add up what they have cost')
    .addHelpText('after', examples('tasks stats --tag batch-7'))
    .action((flags: Actions.FilterFlags) => act(({ stats }, context) => stats(context, flags)));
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

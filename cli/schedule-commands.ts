import { Option, type Command } from 'commander';
import { acting } from './acting';
import { examples, repeated } from './arguments';
import { withRequestOptions } from './options';
import type * as Actions from './tasks/schedules';

function withScheduleOptions(command: Command): Command {
  return withRequestOptions(
    command
      .option('--cron <expression>', 'five fields, such as "30 2 * * *"')
      .option('--file <url>', 'a file to fetch for each task, as a URL or key=URL; may be repeated', repeated)
      .option('--timezone <zone>', 'of --cron, such as Europe/Berlin; UTC if it never had one')
      .option('--every <duration>', 'in place of --cron: an interval such as 15m')
      .addOption(new Option('--overlap <choice>', 'while an earlier task is open').choices(['skip', 'allow'])),
  );
}

/** Commands for schedules. They use the HTTP API, through the client. */
export function addScheduleCommands(program: Command): void {
  const act = acting(program, () => import('./tasks/schedules.js'));
  const schedules = program.command('schedules').description('run a task again and again');
  withScheduleOptions(schedules.command('create <tool>'))
    .description('make a task of this tool at each of these times')
    .option('--paused', 'make none until it is resumed')
    .option('--idempotency-key <key>', 'makes a repeat of the command find the same schedule')
    .addHelpText(
      'after',
      examples('schedules create my-tool --cron "30 2 * * *" --timezone Europe/Berlin --set days=1'),
    )
    .action((kind: string, flags: Actions.ScheduleFlags) => act(({ create }, context) => create(context, kind, flags)));
  schedules
    .command('list')
    .description('list the schedules, with their next and last runs')
    .action(() => act(({ list }, context) => list(context)));
  withScheduleOptions(schedules.command('update <id> [tool]'))
    .description('change a schedule’s times; with a tool, also replace its task')
    .addHelpText(
      'after',
      examples('schedules update sch_01… --every 1h', 'schedules update sch_01… my-tool --set days=7'),
    )
    .action((id: string, kind: string | undefined, flags: Actions.ScheduleFlags) =>
      act(({ update }, context) => update(context, id, kind, flags)),
    );
  for (const [name, description] of [
    ['get', 'show a schedule'],
    ['pause', 'have it make no tasks'],
    ['resume', 'have it make tasks again'],
    ['run', 'make its task now, and print the task’s id'],
    ['delete', 'delete it; its tasks stay'],
  ] as const) {
    schedules
      .command(`${name} <id>`)
      .description(description)
      .action((id: string) => act((actions, context) => actions[name === 'delete' ? 'remove' : name](context, id)));
  }
}

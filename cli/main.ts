#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { packsNamed } from '../host/pack-list';
import { VERSION } from '../infra/version';
import { addAccountCommands } from './admin/account-commands';
import { addCreditCommands } from './admin/credit-commands';
import { addKeyCommands } from './admin/key-commands';
import { addSecretCommands } from './admin/secret-commands';
import { examples } from './arguments';
import { EXIT, exitCodeOf } from './exit';
import { jsonLine, plain } from './print';
import { addScheduleCommands } from './schedule-commands';
import { addTaskCommands } from './task-commands';

// Each command loads what it needs when it runs, so that `--help` answers at once.

const runs = packsNamed(process.env).flatMap((pack) => pack.examples);
if (runs.length === 0) runs.push('run my-tool input.txt --set language=en');

const HELP = `
Examples:
  taskyard init
  taskyard dev tools.ts
  taskyard ${runs[0]}
  taskyard tasks list --status running

run, tools, tasks, schedules, tokens and mcp call TASKYARD_URL with TASKYARD_API_KEY.
Without them they use the local Taskyard, and start it for the duration if it is not running.
accounts, keys, credits and secrets use MONGODB_URI, or else the local Taskyard if it runs,
or else TASKYARD_URL with an operator’s key.

Exit codes: 0 done, 1 the task or the command failed, 2 a wrong argument, setting
or key, 3 Taskyard is unavailable, 130 interrupted.`;

const program = new Command('taskyard')
  .description('A durable task API for long work.')
  .version(VERSION)
  .option('--json', 'print JSON, for scripts')
  .option('--account <name>', 'with an operator’s key, act for this account')
  .configureHelp({ showGlobalOptions: true })
  // `report` prints them, as JSON if that is asked for.
  .configureOutput({ outputError: () => undefined })
  .addHelpText('after', HELP)
  .exitOverride();

program
  .command('init')
  .description('write a first tool into your project')
  .argument('[file]', 'a new TypeScript or JavaScript file', 'tools.ts')
  .addHelpText('after', examples('init', 'init src/tools.mjs'))
  .action(async (file: string) => (await import('./init.js')).init(file, program.opts().json === true));
program
  .command('dev')
  .description('run local servers, a worker and the API')
  .argument('[tools]', 'a module of tools, which is served again at each edit (default: TASKYARD_TOOLS)')
  .addHelpText('after', examples('dev', 'dev tools.ts'))
  .action(async (tools?: string) =>
    (await import('./serve.js')).serveDev({ json: program.opts().json === true, tools }),
  );
addTaskCommands(program, runs);
addScheduleCommands(program);
program
  .command('mcp')
  .description('serve the tools to an MCP client, on standard input and output')
  .option('-o, --out <folder>', 'where each task’s folder of downloads goes', '.')
  .addHelpText('after', examples('mcp', 'mcp --out ~/Downloads'))
  .action(async ({ out }: { out: string }) => (await import('./mcp/serve.js')).serveMcp(program.opts(), out));
program
  .command('api')
  .description('run the API alone, for production')
  .action(async () => (await import('./serve.js')).serveRole('api'));
program
  .command('worker')
  .description('run a worker alone, for production')
  .action(async () => (await import('./serve.js')).serveRole('worker'));
addAccountCommands(program);
addKeyCommands(program);
addSecretCommands(program);
addCreditCommands(program);

/** Prints an error, and gives the exit code. */
function report(error: unknown): number {
  const ofCommander = error instanceof CommanderError;
  if (ofCommander && (error.exitCode === 0 || error.code === 'commander.help')) return error.exitCode && EXIT.usage;
  const message = (error instanceof Error ? error.message : String(error)).replace(/^error: /, '');
  const code = error instanceof Error && 'code' in error ? error.code : undefined;
  console.error(
    program.opts().json ? jsonLine({ error: message, code }) : `taskyard: ${message.split('\n').map(plain).join('\n')}`,
  );
  return ofCommander ? EXIT.usage : exitCodeOf(error);
}

// A reader that leaves early, such as `head`, must not end a command that has servers to stop.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

void program
  .parseAsync()
  .catch((error: unknown) => (process.exitCode = report(error)))
  // What a tools module has opened would keep the process alive.
  .then(() => process.stdout.write('', () => process.exit()));

import { Option, type Command } from 'commander';
import type { AccountLimits, AccountSummary } from '../../store/admin/accounts';
import { PRIORITIES, type Priority } from '../../task/model';
import { commaList, examples, wholeNumber } from '../arguments';
import { UsageError } from '../exit';
import { plain, table } from '../print';
import { adminRunner } from './runner';

interface LimitFlags {
  maxOpenTasks?: number | 'none';
  maxRunning?: number | 'none';
  maxPriority?: Priority | 'none';
  tools?: string[];
  allTools?: true;
}

const countOrNone = (text: string): number | 'none' => (text === 'none' ? text : wholeNumber(text));

function withLimitOptions(command: Command): Command {
  return command
    .option('--max-open-tasks <n>', 'the most tasks that it may have open; more are refused', countOrNone)
    .option('--max-running <n>', 'the most tasks of tools that it may have running; more wait', countOrNone)
    .addOption(new Option('--max-priority <level>', 'a higher one is lowered to it').choices([...PRIORITIES, 'none']))
    .option('--tools <a,b>', 'the only kinds that it may see and order', commaList)
    .addOption(new Option('--all-tools', 'lift that list').conflicts('tools'));
}

function limitsOf({ allTools, ...flags }: LimitFlags): AccountLimits {
  const limits = Object.entries(flags).map(([name, value]) => [name, value === 'none' ? null : value]);
  return { ...Object.fromEntries(limits), ...(allTools && { tools: null }) };
}

const tableOf = (...rows: AccountSummary[]): string =>
  table(
    rows.map(({ created_at: _, ...shown }) => shown),
    'There are no accounts.',
  );

export function addAccountCommands(program: Command): void {
  const run = adminRunner(program);
  const accounts = program.command('accounts').description('manage accounts');
  withLimitOptions(accounts.command('create <name>'))
    .description('create an account')
    .option('--credits <n>', 'its first credits; without them it is unlimited', wholeNumber)
    .addHelpText('after', examples('accounts create acme --credits 5000'))
    .action((name: string, { credits, ...flags }: LimitFlags & { credits?: number }) =>
      run(
        (admin) => admin.accounts.create(name, { credits, ...limitsOf(flags) }),
        () => `Created ${name}, with ${credits ?? 'unlimited'} credits.`,
      ),
    );
  accounts
    .command('list')
    .description('list the accounts')
    .action(() =>
      run(
        (admin) => admin.accounts.list(),
        (rows) => tableOf(...rows),
      ),
    );
  withLimitOptions(accounts.command('limit <name>'))
    .description('change an account’s limits; "none" lifts one')
    .addHelpText('after', examples('accounts limit acme --max-running 2 --max-priority normal'))
    .action((name: string, flags: LimitFlags) =>
      run((admin) => admin.accounts.setLimits(name, limitsOf(flags)), tableOf),
    );
  accounts
    .command('cap <name> <n>')
    .description('cap an account’s open tasks; "none" lifts the cap')
    .action((name: string, most: string) =>
      run((admin) => admin.accounts.setLimits(name, limitsOf({ maxOpenTasks: countOrNone(most) })), tableOf),
    );
  accounts
    .command('webhook-secret <name>')
    .description('show the secret that signs an account’s webhooks')
    .option('--rotate', 'replace it first')
    .action((name: string, { rotate }: { rotate?: boolean }) =>
      run(
        async ({ accounts }) => ({
          webhook_secret: await (rotate ? accounts.rotateWebhookSecret(name) : accounts.webhookSecret(name)),
        }),
        (result) => result.webhook_secret,
      ),
    );
  accounts
    .command('get <name>')
    .description('show an account, with its balance and limits')
    .action((name: string) =>
      run(async (admin) => {
        const account = await admin.accounts.get(name);
        if (!account) throw new Error(`There is no account named ${JSON.stringify(name)}.`);
        return account;
      }, tableOf),
    );
  for (const [command, suspended, description] of [
    ['suspend', true, 'refuse an account’s keys and tokens, and give it no new task'],
    ['resume', false, 'lift an account’s suspension'],
  ] as const) {
    accounts
      .command(`${command} <name>`)
      .description(description)
      .action((name: string) => run((admin) => admin.accounts.setLimits(name, { suspended }), tableOf));
  }
  accounts
    .command('delete <name>')
    .description('cancel an account’s tasks, and erase all that it owns but its ledger')
    .option('--yes', 'confirm it, since it cannot be undone')
    .action((name: string, { yes }: { yes?: boolean }) => {
      if (!yes) throw new UsageError(`This erases the tasks and files of ${name} for good. Add --yes to go on.`);
      return run(
        (admin) => admin.accounts.delete(name).then(() => ({ name, deleted: true })),
        () => `Deleted ${plain(name)}. A worker erases what it owns, and its ledger stays.`,
      );
    });
}

import { text } from 'node:stream/consumers';
import { Option, type Command } from 'commander';
import type { AccountLimits } from '../store/admin/accounts';
import type { Host } from '../host/host';
import { PRIORITIES, type Priority } from '../task/model';
import { examples, wholeNumber } from './arguments';
import { table } from './print';

interface LimitFlags {
  maxOpenTasks?: number | 'none';
  maxRunning?: number | 'none';
  maxPriority?: Priority | 'none';
}

function withLimitOptions(command: Command): Command {
  const count = (text: string): number | 'none' => (text === 'none' ? text : wholeNumber(text));
  return command
    .option('--max-open-tasks <n>', 'the most tasks that it may have open; more are refused', count)
    .option('--max-running <n>', 'the most tasks of tools that it may have running; more wait', count)
    .addOption(new Option('--max-priority <level>', 'a higher one is lowered to it').choices([...PRIORITIES, 'none']));
}

function limitsOf(flags: LimitFlags): AccountLimits {
  return Object.fromEntries(Object.entries(flags).map(([name, value]) => [name, value === 'none' ? null : value]));
}

/** Commands for accounts, keys, credits and secrets. They go straight to MongoDB: no HTTP route does this. */
export function addAdminCommands(program: Command): void {
  const run = async <Result>(
    act: (host: Host) => Promise<Result>,
    forPeople: (result: Result) => string,
  ): Promise<void> => {
    const host = await (await import('../host/host.js')).Host.open();
    const result = await act(host).finally(() => host.close());
    console.log(program.opts().json ? JSON.stringify(result) : forPeople(result));
  };

  const accounts = program.command('accounts').description('manage accounts');
  withLimitOptions(accounts.command('create <name>'))
    .description('create an account')
    .option('--credits <n>', 'its first credits; without them it is unlimited', wholeNumber)
    .addHelpText('after', examples('accounts create acme --credits 5000'))
    .action((name: string, { credits, ...flags }: LimitFlags & { credits?: number }) =>
      run(
        (host) => host.accounts.create(name, { credits, ...limitsOf(flags) }),
        () => `Created ${name}, with ${credits ?? 'unlimited'} credits.`,
      ),
    );
  accounts
    .command('list')
    .description('list the accounts')
    .action(() =>
      run(
        (host) => host.accounts.list(),
        (rows) => table(rows, 'There are no accounts.'),
      ),
    );
  withLimitOptions(accounts.command('limit <name>'))
    .description('change an account’s limits; "none" lifts one')
    .addHelpText('after', examples('accounts limit acme --max-running 2 --max-priority normal'))
    .action((name: string, flags: LimitFlags) =>
      run(
        (host) => host.accounts.setLimits(name, limitsOf(flags)),
        (row) => table([row], ''),
      ),
    );
  accounts
    .command('cap <name> <n>')
    .description('cap an account’s open tasks; "none" lifts the cap')
    .action((name: string, most: string) =>
      run(
        (host) => host.accounts.capOpenTasks(name, most === 'none' ? undefined : wholeNumber(most)),
        (row) => table([row], ''),
      ),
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

  const keys = program.command('keys').description('manage API keys');
  keys
    .command('create <account>')
    .description('make a key, which is shown this once')
    .option('--scopes <a,b>', 'any of tasks, agent, admin and operator', 'tasks')
    .addHelpText('after', examples('keys create acme --scopes tasks,agent'))
    .action((account: string, { scopes }: { scopes: string }) =>
      run(
        (host) => host.keys.create(account, scopes.split(/\s*,\s*/)),
        ({ id, key, webhook_secret }) =>
          `Key             ${key}\nIts id          ${id}\nWebhook secret  ${webhook_secret}`,
      ),
    );
  keys
    .command('list <account>')
    .description('list an account’s keys')
    .action((account: string) =>
      run(
        (host) => host.keys.list(account),
        (rows) => table(rows, `${account} has no keys.`),
      ),
    );
  keys
    .command('revoke <key>')
    .description('revoke a key, given itself or its id')
    .action((key: string) =>
      run(
        async (host) => ({ id: await host.keys.revoke(key) }),
        ({ id }) => `Revoked ${id}. It stops working within 5 s.`,
      ),
    );

  const credits = program.command('credits').description('manage credits');
  credits
    .command('grant <account>')
    .argument('<n>', 'the credits to add', wholeNumber)
    .description('add to an account’s balance')
    .addHelpText('after', examples('credits grant acme 1000'))
    .action((account: string, amount: number) =>
      run(
        async (host) => ({ credits: await host.credits.grant(account, amount) }),
        (result) => `${account} has ${result.credits} credits.`,
      ),
    );
  credits
    .command('ledger <account>')
    .description('show what explains an account’s balance, newest first')
    .option('--limit <n>', 'how many lines', wholeNumber, 50)
    .action((account: string, { limit }: { limit: number }) =>
      run(
        (host) => host.credits.ledger(account, limit),
        (rows) => table(rows, `The ledger of ${account} is empty.`),
      ),
    );

  const secrets = program.command('secrets').description('manage the secrets that outside agents are handed');
  secrets
    .command('set <account> <name>')
    .description('store a secret, whose value is read from standard input')
    .addHelpText('after', '\nExample:\n  printenv LLM_KEY | taskyard secrets set acme LLM_KEY')
    .action(async (account: string, name: string) => {
      if (process.stdin.isTTY) console.error('Type the value, then Enter and Ctrl-D.');
      const value = (await text(process.stdin)).replace(/\r?\n$/, '');
      await run(
        (host) => host.secrets.set(account, name, value).then(() => ({ name })),
        () => `Stored ${name}. A task names it as secret:${name}.`,
      );
    });
  secrets
    .command('list <account>')
    .description('list the names of an account’s secrets')
    .action((account: string) =>
      run(
        (host) => host.secrets.list(account),
        (names) => names.join('\n') || `${account} has no secrets.`,
      ),
    );
  secrets
    .command('remove <account> <name>')
    .description('remove a secret')
    .action((account: string, name: string) =>
      run(
        (host) => host.secrets.remove(account, name).then(() => ({ name })),
        () => `Removed ${name}.`,
      ),
    );
}

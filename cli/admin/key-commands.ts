import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import { commaList, examples } from '../arguments';
import { table } from '../print';
import { adminRunner } from './runner';

/** The commands for keys and secrets. */
export function addKeyCommands(program: Command): void {
  const run = adminRunner(program);
  const keys = program.command('keys').description('manage API keys');
  keys
    .command('create <account>')
    .description('make a key, which is shown this once')
    .option('--scopes <a,b>', 'any of tasks, agent, admin and operator', 'tasks')
    .addHelpText('after', examples('keys create acme --scopes tasks,agent'))
    .action((account: string, { scopes }: { scopes: string }) =>
      run(
        (admin) => admin.keys.create(account, commaList(scopes)),
        ({ id, key, webhook_secret }) =>
          `Key             ${key}\nIts id          ${id}\nWebhook secret  ${webhook_secret}`,
      ),
    );
  keys
    .command('list <account>')
    .description('list an account’s keys')
    .action((account: string) =>
      run(
        (admin) => admin.keys.list(account),
        (rows) => table(rows, `${account} has no keys.`),
      ),
    );
  keys
    .command('revoke <key>')
    .description('revoke a key, given itself or its id; over HTTP, --account names its account')
    .action((key: string) =>
      adminRunner(program, { takesAccount: true })(
        async (admin) => ({ id: await admin.keys.revoke(key, program.opts().account) }),
        ({ id }) => `Revoked ${id}. It stops working within 5 s.`,
      ),
    );

  const secrets = program.command('secrets').description('manage the secrets that tools and outside agents are handed');
  secrets
    .command('set <account> <name>')
    .description('store a secret, whose value is read from standard input')
    .addHelpText('after', '\nExample:\n  printenv LLM_KEY | taskyard secrets set acme LLM_KEY')
    .action(async (account: string, name: string) => {
      if (process.stdin.isTTY) console.error('Type the value, then Enter and Ctrl-D.');
      const value = (await text(process.stdin)).replace(/\r?\n$/, '');
      await run(
        (admin) => admin.secrets.set(account, name, value).then(() => ({ name })),
        () => `Stored ${name}. A task names it as secret:${name}.`,
      );
    });
  secrets
    .command('list <account>')
    .description('list the names of an account’s secrets')
    .action((account: string) =>
      run(
        (admin) => admin.secrets.list(account),
        (names) => names.join('\n') || `${account} has no secrets.`,
      ),
    );
  secrets
    .command('remove <account> <name>')
    .description('remove a secret')
    .action((account: string, name: string) =>
      run(
        (admin) => admin.secrets.remove(account, name).then(() => ({ name })),
        () => `Removed ${name}.`,
      ),
    );
}

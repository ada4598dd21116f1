import type { Command } from 'commander';
import { commaList, examples } from '../arguments';
import { table } from '../print';
import { adminRunner } from './runner';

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
}

import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import { adminRunner } from './runner';

export function addSecretCommands(program: Command): void {
  const run = adminRunner(program);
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

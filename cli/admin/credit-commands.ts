import type { Command } from 'commander';
import type { CreditChange, LedgerLine } from '../../store/admin/credits';
import { acting } from '../acting';
import { examples, wholeNumber } from '../arguments';
import { UsageError } from '../exit';
import { jsonLine, table } from '../print';
import { adminRunner } from './runner';

const tableOf = (lines: LedgerLine[], account = 'the account'): string =>
  table(lines, `The ledger of ${account} is empty.`);

/** As a customer reads it, with their own key. */
function printOwnLedger(program: Command, limit: number): Promise<void> {
  const act = acting(program, () => import('./remote.js'));
  return act(async ({ latestLines }, { yard, signal, json }) => {
    const lines = await latestLines(yard.ledger({ signal }), limit);
    console.log(json ? jsonLine(lines) : tableOf(lines));
  });
}

export function addCreditCommands(program: Command): void {
  const run = adminRunner(program);
  const credits = program.command('credits').description('manage credits');
  for (const [command, sign, description] of [
    ['grant', 1, 'add to an account’s balance'],
    ['deduct', -1, 'take from an account’s balance, as a correction'],
  ] as const) {
    credits
      .command(`${command} <account>`)
      .argument('<n>', 'the credits', wholeNumber)
      .description(description)
      .option('--note <text>', 'for the ledger; only operators see it')
      .option('--idempotency-key <key>', 'makes a repeat of the command change nothing')
      .addHelpText('after', examples(`credits ${command} acme 1000`))
      .action((account: string, amount: number, flags: Omit<CreditChange, 'amount'>) =>
        run(
          async (admin) => {
            const { balance } = await admin.credits.add(account, { amount: sign * amount, ...flags });
            // A repeat gives the first line, with the balance of that time.
            return { credits: flags.idempotencyKey ? (await admin.accounts.get(account))?.credits : balance };
          },
          (result) => `${account} has ${result.credits} credits.`,
        ),
      );
  }
  credits
    .command('ledger [account]')
    .description('show what explains an account’s balance, newest first; without a name, that of TASKYARD_API_KEY')
    .option('--limit <n>', 'how many lines', wholeNumber, 50)
    .action((account: string | undefined, { limit }: { limit: number }) => {
      if (limit === 0) throw new UsageError('--limit takes 1 or more.');
      if (account === undefined) return printOwnLedger(program, limit);
      return run(
        (admin) => admin.credits.ledger(account, limit),
        (lines) => tableOf(lines, account),
      );
    });
}

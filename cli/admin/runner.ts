import type { Command } from 'commander';
import { UsageError } from '../exit';
import type { GlobalFlags } from '../options';
import { jsonLine } from '../print';
import type { Admin } from './admin';

type Run = <Result>(act: (admin: Admin) => Promise<Result>, forPeople: (result: Result) => string) => Promise<void>;

/** MongoDB comes first, since it needs no key, and there is none before the first of these commands. */
async function openAdmin(): Promise<Admin> {
  const { withLocal } = await import('../../infra/local-home.js');
  const { MONGODB_URI, TASKYARD_URL } = withLocal(process.env);
  if (!MONGODB_URI && TASKYARD_URL) return (await import('./remote.js')).remoteAdmin();
  return (await import('../../host/host.js')).Host.open();
}

/** Gives the function that runs one of these commands, and prints its result. */
export function adminRunner(program: Command, { takesAccount = false } = {}): Run {
  return async (act, forPeople) => {
    const { json, account } = program.opts<GlobalFlags>();
    if (account !== undefined && !takesAccount)
      throw new UsageError('This command takes the account’s name as an argument, and not with --account.');
    const admin = await openAdmin();
    const result = await act(admin).finally(() => admin.close());
    console.log(json ? jsonLine(result) : forPeople(result));
  };
}

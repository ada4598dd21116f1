import { Option, type Command } from 'commander';
import { PRIORITIES } from '../task/model';
import { STATUSES } from '../task/states';
import { repeated, wholeNumber } from './arguments';

// The options that several commands share.

export interface GlobalFlags {
  json?: boolean;
  account?: string;
}

/** What a task is made of, whether it runs now or by a schedule. */
export function withRequestOptions(command: Command): Command {
  return command
    .option('-s, --set <name=value>', 'a field of the input; may be repeated', repeated)
    .option('-i, --input <json>', 'the whole input')
    .option('-a, --agents <a,b>', 'the tool’s agents to run (default: all)')
    .addOption(new Option('--priority <level>', 'its place in the queue').choices(PRIORITIES))
    .option('--max-attempts <n>', '1 to 11 (default: 3)', wholeNumber)
    .option('--timeout <seconds>', 'replaces the processing timeout', wholeNumber)
    .option('--callback-url <url>', 'gets a webhook when the task asks or ends')
    .option('--tag <text>', 'to find it by; may be repeated', repeated)
    .option('--metadata <json>', 'a JSON object of your own, which the task carries');
}

export function withFilterOptions(command: Command): Command {
  return command
    .addOption(new Option('--status <status>', 'only these').choices(STATUSES))
    .option('--kind <tool>', 'only this tool’s')
    .option('--tag <text>', 'only those with this tag; may be repeated', repeated)
    .option('--parent <id>', 'only this task’s children')
    .option('--schedule <id>', 'only this schedule’s')
    .option('--created-after <time>', 'such as 2027-01-31T09:00:00Z')
    .option('--created-before <time>', 'the same');
}

import { execFileSync } from 'node:child_process';
import type { Role } from '../support/role';
import { callerOf, median, rate, report, type Bench } from './measure';

/** Of the process and its runners. */
export function residentMb(role: Role) {
  const sizes = execFileSync('ps', ['-o', 'rss=', '-p', [role.child.pid, ...role.runners()].join()]);
  return (
    String(sizes)
      .split('\n')
      .reduce((sum, size) => sum + Number(size), 0) / 1024
  );
}

/** Whether the processes grow with the tasks that they have carried. */
export async function memory({ yard }: Bench) {
  const roles = [yard.api, yard.worker];
  for (const role of roles) await role.stop().then(() => role.start());
  const call = callerOf(await yard.user({ credits: 1e9 }));
  const samples: number[][] = [];
  while (samples.length < 100) {
    await rate(100, 32, () => call('/v1/tasks', { kind: 'empty' }, 30));
    samples.push(roles.map(residentMb));
  }
  for (const [index, { name }] of roles.entries()) {
    // Over the last 500 tasks, since the collector makes any one sample a matter of luck.
    const after = (tasks: number) =>
      median(samples.slice(tasks / 100 - 5, tasks / 100).map((sample) => sample[index]!));
    const course = [4000, 6000, 8000].map((tasks) => Math.round(after(tasks))).join(', ');
    report(`Memory of the ${name} after 10,000 tasks (after 4, 6 and 8 thousand: ${course})`, after(10_000), 'MB', {
      against: ['after 2,000', after(2000)],
      most: 1.2,
    });
  }
}

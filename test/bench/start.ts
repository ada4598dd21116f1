import { setTimeout as delay } from 'node:timers/promises';
import { Role } from '../support/role';
import { interleaved, median, report, timed, type Bench } from './measure';
import { residentMb } from './memory';

/** How long each process takes to be ready, and what it holds two seconds later, with all packs and with none. */
export async function start({ yard }: Bench) {
  for (const name of ['api', 'worker'] as const) {
    const sizes = { all: [] as number[], none: [] as number[] };
    const trial = (packs: 'all' | 'none') => async () => {
      const role = new Role(name, { ...yard.env, TASKYARD_TOOLS: '', TASKYARD_PACKS: packs });
      yard.roles.push(role);
      const ms = await timed(() => role.start());
      await delay(2000);
      sizes[packs].push(residentMb(role));
      await role.stop('SIGTERM');
      return ms;
    };
    const ms = await interleaved({ all: trial('all'), none: trial('none') }, 9);
    report(`Start of the ${name}, no pack`, ms.none, 'ms', { against: ['with all', ms.all] });
    report(`Memory of the ${name}, no pack`, median(sizes.none), 'MB', { against: ['with all', median(sizes.all)] });
  }
}

import { setTimeout as delay } from 'node:timers/promises';
import type { LocalServer } from '../../../cli/local/server';
import type { Cable } from '../../support/cable';
import { eventually } from '../../support/eventually';
import type { ReplicaSet } from '../../support/replica-set';
import { OUTAGE_MS, type Fault, type Server } from '../faults';

/** Elections take MongoDB's usual ten seconds. */
export function replicaSetFaults(set: ReplicaSet): Fault[] {
  const isPrimary = async (member: LocalServer) =>
    (await set.command(set.members.indexOf(member), { hello: 1 })).isWritablePrimary;
  async function restart(members: LocalServer[]) {
    await Promise.all(members.map((member) => member.start()));
    const hasJoined = ({ isWritablePrimary, secondary }: any) => isWritablePrimary || secondary;
    for (const index of set.members.keys())
      await eventually(async () => hasJoined(await set.command(index, { hello: 1 })), 120_000);
    await set.primary();
  }
  async function withoutMajority() {
    const primary = await set.primary();
    const others = set.members.filter((member) => member !== primary);
    await Promise.all(others.map((member) => member.stop()));
    return { primary, others };
  }
  return [
    {
      target: 'mongodb',
      how: 'kill the primary',
      async strike() {
        const primary = await set.primary();
        await primary.stop();
        await set.primary();
        await restart([primary]);
      },
    },
    {
      target: 'mongodb',
      how: 'freeze the primary',
      // It wakes believing that it is still the primary.
      async strike() {
        const { child } = await set.primary();
        child!.kill('SIGSTOP');
        await set.primary().finally(() => child!.kill('SIGCONT'));
      },
    },
    {
      target: 'mongodb',
      how: 'lose the majority',
      async strike({ look }) {
        const { primary, others } = await withoutMajority();
        await Promise.all([look(), eventually(async () => !(await isPrimary(primary)))]);
        await restart(others);
      },
    },
    {
      target: 'mongodb',
      how: 'roll back',
      // The others elect one of themselves, so what the primary alone has written is taken back.
      async strike() {
        const { primary, others } = await withoutMajority();
        await delay(2000);
        await primary.stop();
        await Promise.all(others.map((member) => member.start()));
        await set.primary();
        await restart([primary]);
      },
    },
  ];
}

/** After SIGQUIT, PostgreSQL recovers as from a crash. */
export function databaseFaults(postgres: LocalServer): Fault[] {
  return Object.entries({ 'restart PostgreSQL': 'SIGINT', 'crash PostgreSQL': 'SIGQUIT' } as const).map(
    ([how, signal]) => ({
      target: 'temporal',
      how,
      async strike({ look }) {
        postgres.child!.kill(signal);
        await postgres.exited;
        await look();
        await postgres.start();
      },
    }),
  );
}

/** Between the second worker and one server. */
export function cuts(cables: Record<Server, Cable[]>): Fault[] {
  return Object.entries(cables).map(([target, toServer]) => ({
    target: target as Server,
    how: 'cut',
    async strike({ yard, random }) {
      for (const cable of toServer) cable.cut();
      await delay(OUTAGE_MS * (1 + 2 * random()));
      const fate = random() < 0.5 ? 'late' : 'lost';
      for (const cable of toServer) cable.mend(fate);
      return yard.roles.findLast(({ name }) => name === 'worker')!.child.pid;
    },
  }));
}

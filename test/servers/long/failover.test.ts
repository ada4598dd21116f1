import { setTimeout as delay } from 'node:timers/promises';
import { Deployment, uuidOf } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import { ReplicaSet } from '../../support/replica-set';
import { ok } from '../../support/user';

const CREDITS = 10_000;
const CLIENTS = 4;
/** A primary without a majority stays one, and takes writes that a rollback then takes back. `elect` picks the next. */
const SLOW_ELECTIONS = { electionTimeoutMillis: 60_000, heartbeatIntervalMillis: 500 };

let set: ReplicaSet;
let yard: Deployment;
afterEach(async () => {
  await yard.stop();
  await set.stop();
});

test.each([
  ['three members', { arbiter: false }, [1, 2], 12_000],
  ['two members and an arbiter', { arbiter: true }, [1], 3000],
])(
  'when %s lose their majority and then their primary, every task is there and has paid once',
  async (_, shape, lostFirst, outageMs) => {
    [set, yard] = [new ReplicaSet(), new Deployment()];
    await set.start({ ...shape, settings: SLOW_ELECTIONS });
    const MONGODB_URI = set.uri('w=1&readConcernLevel=local&readPreference=nearest');
    await yard.start({}, { ...JSON.parse(process.env.TEST_SERVERS!), MONGODB_URI });
    expect(yard.api.lines()).toContainEqual(expect.objectContaining({ overruled: expect.arrayContaining(['w=1']) }));
    const user = await yard.user({ credits: CREDITS });

    if (!shape.arbiter) await yard.add('worker');

    // A client repeats a create until it is acknowledged, as the manual says. What it was told must stay true.
    const told = new Map<string, string>();
    async function create(idempotency_key: string) {
      const send = async () =>
        ok(await user.post('/v1/tasks', { kind: 'priced', idempotency_key }, { prefer: 'wait=1' }));
      const { id, status } = await eventually(send, 120_000);
      told.set(id, status);
    }
    let isOver = false;
    const clients = Array.from({ length: CLIENTS }, async (_, client) => {
      for (let count = 0; !isOver; count++) await create(`${client} ${count}`);
    });
    await eventually(() => told.size >= CLIENTS);

    await Promise.all(lostFirst.map((index) => set.members[index]!.stop()));
    clients.push(...Array.from({ length: 8 }, (_, count) => create(`without a majority ${count}`)));
    // A write that times out is tried again, also by the other worker, which could then take it for done.
    await delay(outageMs);
    expect((await user.get('/readyz')).body.causes).toEqual({ mongodb: expect.stringMatching(/^MongoDB/) });
    await set.members[0]!.stop();
    await Promise.all(lostFirst.map((index) => set.members[index]!.start()));
    await set.elect(1);
    // Without it, an arbiter's set has no majority that holds data. It rolls back what it alone had.
    await set.members[0]!.start();
    const before = told.size;
    await eventually(() => told.size >= before + 8 + 2 * CLIENTS, 120_000);
    isOver = true;
    await Promise.all(clients);

    for (const [id, status] of told) {
      const now = status === 'succeeded' ? await user.task(id) : await user.ended(id);
      expect([id, now.status]).toEqual([id, 'succeeded']);
    }
    const paid = await yard
      .collection('ledger')
      .find({ task: { $exists: true } }, { readPreference: 'primary' })
      .toArray();
    expect(paid.map(({ task, amount }) => [task, amount]).sort()).toEqual(
      [...told.keys()].map((id) => [uuidOf(id), -1]).sort(),
    );
    expect(await user.balance()).toBe(CREDITS - told.size);
  },
  300_000,
);

import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { Host } from '../../host/host';
import { Deployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import { MEASURED } from '../support/measured';
import { seeded } from '../support/random';
import { Receiver } from '../support/receiver';
import { Chaos } from './chaos';
import { check } from './checker';
import { newStory, PatientClient, type Story } from './client';
import { keepDossier } from './dossier';
import { DURABLE_SCENARIOS } from './durable-scenarios';
import type { Fault, Shape } from './faults';
import { checkLimits } from './limit-checks';
import { LIMITED_SCENARIOS } from './limited-scenarios';
import { MCP_SCENARIOS } from './mcp-scenarios';
import { RELEASED_SCENARIOS } from './released-scenarios';
import { create, HEARTBEAT_SECONDS, SCENARIOS, type Scenario, type Scene } from './scenarios';
import { SCHEDULED_SCENARIOS } from './scheduled-scenarios';

export interface Plan {
  seed: number;
  /** The least number. The load goes on until every fault has struck once. */
  tasks: number;
  clients: number;
  faults: Fault[];
  /** After this long, every client gives up. */
  minutes: number;
  /** The least time between two faults. */
  calmMs?: number;
  /** Between a client's tasks. */
  pauseMs?: number;
  /** All by default. It is read anew for each task. */
  mix?: keyof typeof MIXES;
  /** Another build to try. */
  build?: { cli: string; host?: typeof Host };
  /** The build lacks a guard. */
  isMeantToFail?: boolean;
  onProgress?(tasks: number, faults: number): void;
  /** Gives more that is wrong. */
  alsoCheck?(yard: Deployment): Promise<string[]>;
}

const ALL = { ...DURABLE_SCENARIOS, ...LIMITED_SCENARIOS, ...MCP_SCENARIOS, ...SCHEDULED_SCENARIOS, ...SCENARIOS };
export const MIXES = {
  all: ALL,
  // Two tasks in three are brief, or a small machine would need hours for thousands.
  long: { ...ALL, brief: { weight: 70, play: (scene: Scene) => create(scene, 'scripted', {}) } },
  plain: SCENARIOS,
  durable: DURABLE_SCENARIOS,
  limited: LIMITED_SCENARIOS,
  mcp: MCP_SCENARIOS,
  scheduled: SCHEDULED_SCENARIOS,
  released: RELEASED_SCENARIOS,
};
export const TOOLS = path.join(__dirname, '../support/witness-tools.ts');
const SETTINGS = {
  TASKYARD_TOOLS: TOOLS,
  TASKYARD_HEARTBEAT_TIMEOUT: `${HEARTBEAT_SECONDS}s`,
  TASKYARD_SCHEDULE_MIN_INTERVAL: '1s',
};

/** Each scenario as often as its weight says. Its turns are spread evenly over the deck. */
function deckOf(scenarios: Record<string, Scenario>) {
  const cards = Object.entries(scenarios).flatMap(([name, { weight }], index, all) =>
    Array.from({ length: weight }, (_, turn) => ({ name, place: (turn + (index + 0.5) / all.length) / weight })),
  );
  return cards.sort((one, other) => one.place - other.place).map(({ name }) => name);
}

/** Two APIs and two workers carry mixed tasks while faults strike. Gives what was done, and all that is wrong. */
export async function trial(shape: Omit<Shape, 'faults' | 'stop'>, plan: Plan) {
  const yard = new Deployment(plan.build?.cli, plan.build?.host);
  const receiver = await new Receiver().start();
  const limit = new AbortController();
  const timer = setTimeout(() => limit.abort(new Error('The run’s time was up.')), plan.minutes * 60_000);
  const killRoles = () => yard.roles.forEach((role) => role.child.kill('SIGKILL'));
  setMaxListeners(0, limit.signal);
  process.once('exit', killRoles);
  try {
    await yard.start({ ...SETTINGS, ...shape.settings }, shape.servers);
    const [second] = await Promise.all([yard.add('api'), yard.add('worker', shape.ofSecondWorker?.(yard.env))]);
    const stranger = await yard.user();
    // In a new namespace of Temporal's real server, release 0.1.0 refuses tasks for a second after it is ready.
    if (plan.mix === 'released') await eventually(() => stranger.create('empty'));
    const secret = randomUUID();
    const account = async (credits?: number, maxRunning?: number) => {
      const user = await yard.user({ credits, maxRunning });
      await yard.admin.secrets.set(user.name, 'LLM', secret);
      return { user, maxRunning, succeeded: (await user.run('empty')).id };
    };
    const accounts = {
      unlimited: await account(),
      // So that tasks of every sort take and give up places.
      ample: await account(1e9, 12),
      capped: await account(undefined, MEASURED.ofAccount),
      dwindling: await account(plan.tasks * 2),
      none: await account(0),
    };
    // Release 0.1.0 makes accounts without their limits, so they get those when the load goes beyond that release.
    const limitAccounts = () =>
      Promise.all(
        Object.values(accounts).map(({ user, maxRunning = null }) =>
          yard.admin.accounts.setLimits(user.name, { maxRunning }),
        ),
      );
    let limiting: Promise<unknown> | undefined;
    const report = await stranger.upload(
      'profile-my-data',
      { primary: 'a,b\n1,2\n' },
      { input: { agents: ['unified-profiler'] } },
    );
    const chaos = new Chaos(yard, seeded(plan.seed), {
      user: stranger,
      taskId: (await stranger.process(report.id)).id,
    });

    const stories: Story[] = [];
    let acknowledged = 0;
    const isOver = () =>
      limit.signal.aborted || (acknowledged >= plan.tasks && chaos.done.length >= plan.faults.length);
    async function playNext() {
      if (plan.mix !== 'released') await (limiting ??= limitAccounts());
      const random = seeded(plan.seed * 100_000 + stories.length);
      const scenarios = MIXES[plan.mix ?? 'all'];
      const deck = deckOf(scenarios);
      const scenario = deck[stories.length % deck.length]!;
      const { play, means = ['unlimited', 'ample', 'dwindling'] } = scenarios[scenario]!;
      const { user, succeeded } = accounts[means[Math.floor(random() * means.length)]!];
      const earlier = stories.slice(-60).flatMap((one) => (one.user === user && one.id) || []);
      const story = newStory(`story-${stories.length}`, scenario, user);
      stories.push(story);
      const client = new PatientClient(story, [yard.api.url, second.url], limit.signal);
      try {
        await play({ yard, client, random, callbackUrl: receiver.url, stranger, earlier, succeeded });
        if (story.id) await client.ended();
      } catch (error) {
        story.complaints.push(`promise 1: the client gave up. ${(error as Error).message}`);
      }
      if (!story.id && !story.schedule) return;
      acknowledged++;
      plan.onProgress?.(acknowledged, chaos.done.length);
    }
    const clients = Array.from({ length: plan.clients }, async () => {
      while (!isOver()) await playNext().then(() => delay(plan.pauseMs ?? 0));
    });
    await Promise.all([
      ...clients,
      chaos.run(plan.faults, isOver, plan.calmMs).catch((error) => (limit.abort(error), Promise.reject(error))),
    ]);

    const secrets = [secret, ...Object.values(accounts).flatMap(({ user }) => [user.key, user.webhookSecret])];
    const broken = await check(yard, stories, { receiver, secrets, strikes: chaos.done });
    const { wrong: ofLimits, ...limits } = await checkLimits(yard, chaos.done, accounts.capped.user.name);
    chaos.noteExits();
    const wrong = [...chaos.complaints, ...broken, ...ofLimits, ...((await plan.alsoCheck?.(yard)) ?? [])];
    const endings = await yard
      .collection('tasks')
      .aggregate([{ $match: { 'values.input': /"marker"/ } }, { $sortByCount: '$state' }])
      .toArray();
    return {
      wrong,
      ...(wrong.length > 0 && !plan.isMeantToFail && { dossier: await keepDossier(yard, wrong, chaos.done) }),
      tasks: acknowledged,
      endings: Object.fromEntries(endings.map(({ _id, count }) => [_id, count])),
      faults: chaos.done.length,
      webhooks: new Set(receiver.received.map(({ event }) => event.id)).size,
      streams: stories.filter((story) => story.streamed).length,
      outputs: stories.filter((story) => story.emitted?.length).length,
      answers: stories.flatMap((story) => Object.values(story.answers)).filter((taken) => taken.length > 0).length,
      children: await yard.collection('tasks').countDocuments({ 'spec.parent': { $exists: true } }),
      scheduled: await yard.collection('tasks').countDocuments({ 'spec.schedule': { $exists: true } }),
      overMcp: stories.filter(({ scenario, id }) => id && scenario in MCP_SCENARIOS).length,
      ...limits,
      slowest503: chaos.slowest503,
    };
  } finally {
    clearTimeout(timer);
    process.off('exit', killRoles);
    receiver.stop();
    await yard.stop();
  }
}

import path from 'node:path';
import { Collector } from '../../support/collector';
import { deployed } from '../../support/deployment';
import { eventually } from '../../support/eventually';
import type { Role } from '../../support/role';
import { serverEvents, type ServerEvent } from '../../support/server-events';
import { InsistentUser, ok } from '../../support/user';

export const collector = new Collector();
export const PAGE_ORIGIN = 'http://127.0.0.1:1';

export const yard = deployed(async () => ({
  ...(await collector.start()).settings,
  OTEL_TRACES_SAMPLER: 'parentbased_always_off',
  OTEL_BSP_SCHEDULE_DELAY: '86400000',
  TASKYARD_CORS_ORIGINS: PAGE_ORIGIN,
  TASKYARD_TOOLS: path.join(__dirname, '../../support/durable-tools.ts'),
  TASKYARD_PACKS: 'none',
  TASKYARD_HEAVY_SLOTS: '1',
  TASKYARD_QUEUES: 'default',
  TASKYARD_RETENTION_INTERVAL: '1d',
  // Upkeep would make up for a lost signal, and hide the loss.
  TASKYARD_RECONCILE_INTERVAL: '1d',
}));
yard.hasMetrics = true;
afterAll(() => collector.stop());

let second: Promise<Role> | undefined;
/** Its tasks give a dead worker up sooner, and its schedules may run every second. */
export const secondApi = () =>
  (second ??= yard.add('api', { TASKYARD_HEARTBEAT_TIMEOUT: '5s', TASKYARD_SCHEDULE_MIN_INTERVAL: '1s' }));

/** A user, with the routes of durable tools. The tests that run beside its own can keep the one worker busy for seconds. */
export class Caller extends InsistentUser {
  override at(url: string) {
    return new Caller(super.at(url));
  }

  answer(id: string, name: string, value: unknown = true, headers?: Record<string, string>) {
    return this.post(`/v1/tasks/${id}/answers/${encodeURIComponent(name)}`, { value }, headers);
  }

  /** The envelope once the task waits for these, and nothing else. */
  async waitsFor(id: string, ...names: string[]) {
    const task = await eventually(async () => {
      const seen = await this.task(id);
      if (!seen.completed_at) expect([seen.state, namesOf(seen.waiting_for)]).toEqual(['waiting', names]);
      return seen;
    });
    expect([task.state, task.error]).toEqual(['waiting', null]);
    return task;
  }

  /** A new task, once it waits for these. */
  async parked(kind: string, input: object, names = ['go'], fields: object = {}) {
    return this.waitsFor((await this.create(kind, input, fields)).id, ...names);
  }

  /** Answers the task's last question, and gives its ending. */
  async finish(id: string, name = 'go', value: unknown = true) {
    ok(await this.answer(id, name, value));
    return this.ended(id);
  }

  async retry(id: string) {
    return ok(await this.post(`/v1/tasks/${id}/retry`));
  }

  async steps(id: string) {
    return ok(await this.get(`/v1/tasks/${id}/steps`)).data;
  }

  /** The status of each step, wait and charge, by name. */
  async statuses(id: string) {
    const named = (await this.steps(id)).filter(({ type }: any) => type !== 'agent');
    return Object.fromEntries(named.map(({ name, status }: any) => [name, status]));
  }

  async children(id: string) {
    return ok(await this.get(`/v1/tasks?parent_id=${id}`)).data;
  }

  /** The text of each download, by its name. */
  async downloads(id: string) {
    const { downloads } = ok(await this.get(`/tasks/${id}/downloads`));
    const read = async ({ filename, url }: any) => [filename, await (await fetch(url)).text()];
    return Object.fromEntries(await Promise.all(downloads.map(read)));
  }

  /** `events` grows while the stream is open, and `all` resolves when it ends. */
  async follow(id: string, route = 'output', headers: Record<string, string> = {}) {
    const response = await fetch(`${this.url}/v1/tasks/${id}/${route}`, {
      headers: { authorization: `Bearer ${this.key}`, ...headers },
    });
    expect(response.status).toBe(200);
    const events: ServerEvent[] = [];
    const all = (async () => {
      for await (const event of serverEvents(response.body as any)) events.push(event);
      return events;
    })();
    all.catch(() => undefined);
    return { events, all };
  }

  async output(id: string, headers?: Record<string, string>) {
    return (await this.follow(id, 'output', headers)).all;
  }
}

export async function caller(options?: Parameters<typeof yard.user>[0]) {
  return new Caller(await yard.user(options));
}

let operator: Promise<Caller> | undefined;
export const theOperator = () => (operator ??= caller({ scopes: ['operator'] }));

export const open = (id: string, gate: string) => yard.open(`${id}-${gate}`);
export const namesOf = (list: { name: string }[]) => list.map(({ name }) => name);
/** Each event of output as `step: value`, and each `retry` as `void step`. */
export const linesOf = (events: ServerEvent[]) =>
  events.map(({ event, data }) => (event === 'retry' ? `void ${data.step}` : `${data.step}: ${data.value}`));

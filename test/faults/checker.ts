import { prefixedId } from '../../task/ids';
import type { Deployment } from '../support/deployment';
import { eventually } from '../support/eventually';
import { historyBytes } from '../support/history';
import type { Receiver } from '../support/receiver';
import type { Strike } from './chaos';
import { newStory, type Story } from './client';
import { textOfObject, type Evidence } from './evidence';
import { checkOutput, checkStepFiles } from './output-checks';
import { checkSchedule } from './schedule-checks';
import { checkAnswers, checkEnding, checkSteps, namedCharges, testimonyOf } from './step-checks';
import { checkCharges, checkFailures } from './tool-checks';

const CLOSED_AS: Record<string, string> = {
  succeeded: 'COMPLETED',
  expired: 'COMPLETED',
  failed: 'FAILED',
  canceled: 'CANCELLED',
};
const sum = (numbers: number[]) => numbers.reduce((total, one) => total + one, 0);
const endingsOf = (record: any) =>
  record.timeline.map((change: any) => change.state).filter((state: string) => state in CLOSED_AS);

/** Each child, and each of theirs, with a story like that of a task which no client has looked at. */
function descendants(parent: Story, records: any[]): Evidence['children'] {
  return records
    .filter(({ spec }) => spec.parent && prefixedId('task', spec.parent.id) === parent.id)
    .flatMap((record) => {
      const story = newStory(JSON.parse(record.values.input).marker, `child of ${parent.scenario}`, parent.user);
      Object.assign(story, { id: prefixedId('task', record._id), reopenings: endingsOf(record).length - 1 });
      return [{ story, record }, ...descendants(story, records)];
    });
}

/** Gives what its named charges come to. */
async function checkDurable(evidence: Evidence) {
  const testimony = await testimonyOf(evidence);
  for (const one of [checkSteps, checkAnswers, checkEnding, checkOutput, checkStepFiles])
    await one(evidence, testimony);
  return namedCharges(testimony);
}

/** Holds what the clients saw against the records, the histories, the ledger, S3 and the webhooks. Gives what is wrong. */
export async function check(
  yard: Deployment,
  stories: Story[],
  { receiver, secrets, strikes }: { receiver: Receiver; secrets: string[]; strikes: Strike[] },
) {
  const wrong = stories.flatMap((story) =>
    story.complaints.map((complaint) => `${complaint} (${story.scenario} ${story.id ?? story.key})`),
  );
  // A child's cancel is sent before its parent ends, but may take effect after.
  const openChild = { 'spec.parent': { $exists: true }, state: { $nin: Object.keys(CLOSED_AS) } };
  await eventually(async () => !(await yard.collection('tasks').findOne(openChild))).catch(() => undefined);
  const operator = await yard.user({ scopes: ['operator'] });
  const records = await yard.collection('tasks').find().toArray();
  const ledger = await yard.collection('ledger').find().sort({ n: 1 }).toArray();
  const childRecords = records.filter(({ spec }) => spec.parent);
  const byKey = new Map<string, any[]>();
  for (const record of records) {
    const key = record.spec.schedule ? record._id : JSON.parse(record.values.input).marker;
    byKey.set(key, [...(byKey.get(key) ?? []), record]);
  }

  const storedAt = new Map<string, number>();
  for (const { msg, task_id: id, time } of yard.roles.flatMap((role) => role.lines()))
    if (msg === 'Task ended') storedAt.set(id, Math.max(storedAt.get(id) ?? 0, Date.parse(time)));

  // The last webhooks may still be on their way.
  const endingEvents = () => receiver.received.filter(({ event }) => event.type !== 'task.input_required');
  const eventsOf = (id: string) =>
    new Map(endingEvents().flatMap(({ event }) => (event.data.id === id ? [[event.id, event.data.state]] : [])));
  const expected = sum(records.map((record) => (record.spec.callbackUrl ? endingsOf(record).length : 0)));
  await eventually(() => new Set(endingEvents().map(({ event }) => event.id)).size >= expected, 90_000).catch(
    () => undefined,
  );

  async function checkStory(story: Story) {
    const expect = (holds: unknown, what: string) => holds || wrong.push(`${what} (${story.scenario} ${story.id})`);
    const [record, ...twins] = byKey.get(story.key) ?? [];
    expect(twins.length === 0, 'promise 1: one request made several tasks');
    if (!story.id || twins.length > 0) return;
    if (!record) return expect(false, 'promise 1: an acknowledged task is lost');
    const states: string[] = record.timeline.map((change: any) => change.state);
    const endings = endingsOf(record);
    if (!(record.state in CLOSED_AS))
      return expect(false, `${record.spec.parent ? 'children' : 'promise 1'}: the task is still ${record.state}`);
    expect(
      endings.length === story.reopenings + 1 && states.at(-1) === record.state,
      `promise 4: ${story.reopenings} reopenings, yet ${states}`,
    );

    const closedAs = await yard.closedAs(story.id).catch(() => 'RUNNING');
    expect(
      closedAs === CLOSED_AS[record.state],
      `promise 2: the record is ${record.state} and the workflow ${closedAs}`,
    );
    let place = 0;
    for (const options of story.seen) while (place < states.length && !options.includes(states[place]!)) place++;
    expect(place < states.length, `promise 3: the client saw ${story.seen.map(String).join(' > ')} of ${states}`);

    const paid = -sum(ledger.filter((line) => line.task === record._id).map((line) => line.amount));
    const children = descendants(story, childRecords);
    const endedAt = Math.max(record.status.completedAt, storedAt.get(story.id) ?? 0);
    const evidence = { yard, operator, story, record, children, strikes, endedAt, expect };
    await checkCharges(evidence, paid, record.kind.startsWith('witness') ? await checkDurable(evidence) : 0);
    if (record.spec.tool) await checkFailures(evidence);

    if (record.kind === 'agent' && record.state === 'succeeded') {
      const { leaseId } = record.status.work.attempts.at(-1);
      expect(
        JSON.parse(record.values.result) === story.output && story.output === leaseId,
        `promise 6: the output is ${record.values.result}, the last acknowledged ${story.output}, the last lease ${leaseId}`,
      );
    }
    const history = historyBytes(await yard.temporal.workflow.getHandle(story.id).fetchHistory());
    expect(
      !secrets.some((secret) => history.includes(secret) || JSON.stringify(record).includes(secret)),
      'promise 7: a secret is in the history or the record',
    );

    if (story.download && record.state === 'succeeded') {
      const text = await textOfObject(yard, record.status.outputs[0].key);
      expect(text === story.download, 'files: the download is missing or wrong');
    }
    const delivered = [...eventsOf(prefixedId('task', record._id)).values()].sort();
    expect(
      String(delivered) === String(story.hasWebhook ? endings.sort() : []),
      `webhooks: ${delivered} arrived for ${endings}`,
    );
    const streamed = story.streamed?.map(({ id, data }) => `${id} ${data.state}`);
    expect(
      !streamed || String(streamed) === String(states.map((state, index) => `${index + 1} ${state}`)),
      `streams: ${streamed} came for ${states}`,
    );
  }
  const all = stories.flatMap((one) => [one, ...descendants(one, childRecords).map(({ story }) => story)]);
  for (const story of stories) all.push(...(await checkSchedule(yard, story, records, (what) => wrong.push(what))));
  for (let from = 0; from < all.length; from += 20) await Promise.all(all.slice(from, from + 20).map(checkStory));

  for (const account of new Set(ledger.map((line) => line.account))) {
    let balance = 0;
    for (const [index, line] of ledger.filter((one) => one.account === account).entries()) {
      balance += line.amount;
      if (line.n !== index + 1 || line.balance !== balance || balance < 0)
        wrong.push(`promise 5: line ${line.n} of a ledger has the balance ${line.balance}`);
    }
  }
  for (const { name, log } of yard.roles)
    if (secrets.some((secret) => log.includes(secret))) wrong.push(`promise 7: a secret is in the log of the ${name}`);
  return wrong;
}

import { uuidOf, type Deployment } from './deployment';
import { eventually } from './eventually';
import { ok, type User } from './user';

/** Raises a field of the task's record, and holds up all other writes to the record until `meanwhile` is done. */
export async function holdRecord(yard: Deployment, id: string, field: string, meanwhile: () => Promise<void>) {
  // Other writes to a document wait for the transaction that has changed it.
  await yard.mongo.withSession((session) =>
    session.withTransaction(async () => {
      await yard.collection('tasks').updateOne({ _id: uuidOf(id) }, { $inc: { [field]: 1 } }, { session });
      await meanwhile();
    }),
  );
}

/** Has a tool end while its workflow's last write is held up, and that write then find the record ahead. Gives the task's id. */
export async function endDuringWrite(yard: Deployment, user: User) {
  const { id } = await user.create('overtaker');
  const pending = async () =>
    (await yard.temporal.workflow.getHandle(id).describe()).raw.pendingActivities!.map((one) => one.activityType!.name);
  await eventually(async () =>
    ok(await user.get(`/v1/tasks/${id}/steps`)).data.some(({ name }: any) => name === 'first'),
  );
  await holdRecord(yard, id, 'status.seq', async () => {
    yard.open(`${id}-first`);
    await eventually(async () => (await pending()).includes('saveTask'));
    yard.open(`${id}-last`);
    await eventually(async () => !(await pending()).includes('runAgent'));
  });
  return id;
}

/** Leaves in a waiting task's record what a workflow task does that lists this question, and is lost with its worker. */
export async function listAndLose(yard: Deployment, id: string, name: string) {
  // Once the workflow has answered a query, it is waiting.
  await yard.temporal.workflow.getHandle(id).query('task');
  const lost = { $set: { 'status.waits.0.name': name }, $inc: { 'status.seq': 1 } };
  await yard.collection('tasks').updateOne({ _id: uuidOf(id) }, lost);
}

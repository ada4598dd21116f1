// The baselines' worker or their Express server, each a process of its own, as Taskyard's are.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import express from 'express';
import mongoose from 'mongoose';

const { TEMPORAL_ADDRESS: address, TEMPORAL_NAMESPACE: namespace, MONGODB_URI } = process.env;
const model = (collection: string) =>
  mongoose.model(collection, new mongoose.Schema({ _id: String }, { strict: false }), collection);

async function worker() {
  const jobs = model('textbook');
  Runtime.install({ logger: new DefaultLogger('ERROR') });
  const activities = {
    work: async () => ({}),
    record: async (_id: string, state: string) => void (await jobs.updateOne({ _id }, { state }, { upsert: true })),
  };
  const connection = await NativeConnection.connect({ address });
  const running = await Worker.create({
    connection,
    namespace,
    taskQueue: 'baselines',
    workflowsPath: path.join(__dirname, 'workflows.ts'),
    activities,
  });
  process.send!('ready');
  await running.run();
}

async function server() {
  const tasks = model('tasks');
  const client = new Client({ connection: await Connection.connect({ address }), namespace });
  const listening = express()
    .get(
      '/tasks/:id',
      async (request, response) => void response.json(await tasks.findOne({ _id: request.params.id }).lean()),
    )
    .post('/tasks', express.json(), async (_, response) => {
      const workflowId = randomUUID();
      response.json(
        await client.workflow.execute('textbook', { taskQueue: 'baselines', workflowId, args: [workflowId] }),
      );
    })
    .post('/activities', express.json(), async ({ body }, response) => {
      const options = { taskQueue: 'baselines', workflowId: randomUUID(), args: [body.steps] };
      response.json(await client.workflow.execute('activities', options));
    })
    .listen(0, '127.0.0.1', () => process.send!(`http://127.0.0.1:${(listening.address() as any).port}`));
}

process.once('disconnect', () => process.exit());
void mongoose.connect(MONGODB_URI!).then(process.argv.includes('worker') ? worker : server);

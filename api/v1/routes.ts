import { z } from 'zod';
import { route, type Api, type Route } from '../http/route';
import { describeTool, toolSchema } from '../tasks/tools';
import { deliveryRoutes } from './delivery-routes';
import { errorOf } from './errors';
import { listRoutes } from './list-routes';
import { logRoutes } from './log-routes';
import { scheduleRoutes } from './schedules/routes';
import { creditsSchema, errorSchema, type Credits } from './schemas';
import { stepRoutes } from './step-routes';
import { taskRoutes } from './task-routes';
import { echoVersion } from './view';

const accountRoutes = [
  route({
    method: 'get',
    path: '/tools',
    summary: 'List the tools, with their agents, files, prices and input',
    answers: { 200: z.object({ data: z.array(toolSchema) }) },
    handle: async ({ services }) => ({ body: { data: [...services.tools.values()].map(describeTool) } }),
  }),
  route({
    method: 'get',
    path: '/credits',
    summary: 'Get the account’s balance',
    answers: { 200: creditsSchema },
    async handle({ services, caller: { account } }) {
      const remaining = account.metered ? await services.store.ledger.balance(account._id) : null;
      const body: Credits = {
        plan: account.metered ? 'prepaid' : 'unlimited',
        credits_remaining: remaining,
        credits_limit: null,
        credits_reset_date: null,
      };
      return { body };
    },
  }),
];

/** `/v1`, with the routes that packs add to it. */
export function envelopeApi(added: Route[]): Api {
  return {
    name: 'Task API',
    description: 'For whoever orders work: create a task of any kind, wait for it, and fetch what it made.',
    roots: ['/v1'],
    prefix: '/v1',
    scope: 'tasks',
    routes: [
      ...taskRoutes,
      ...listRoutes,
      ...stepRoutes,
      ...logRoutes,
      ...scheduleRoutes,
      ...deliveryRoutes,
      ...added,
      ...accountRoutes,
    ],
    prepare: echoVersion,
    errorSchema,
    errorOf,
  };
}

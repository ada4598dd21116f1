import { z } from 'zod';
import { route, type Api, type Route } from '../http/route';
import { describeTool, toolSchema, visibleTools } from '../tasks/tools';
import { keyRoutes } from './accounts/key-routes';
import { accountRoutes } from './accounts/routes';
import { secretRoutes } from './accounts/secret-routes';
import { answerRoute } from './answer-route';
import { callerRoute } from './caller-route';
import { creditRoutes } from './credit-routes';
import { deliveryRoutes } from './delivery-routes';
import { errorOf } from './errors';
import { historyRoutes } from './history-routes';
import { listRoutes } from './list-routes';
import { logRoutes } from './log-routes';
import { outputRoute } from './output-route';
import { scheduleRoutes } from './schedules/routes';
import { errorSchema } from './schemas';
import { stepsRoute } from './step-routes';
import { taskRoutes } from './task-routes';
import { tokenRoute } from './token-route';
import { echoVersion } from './view';

const toolsRoute = route({
  method: 'get',
  path: '/tools',
  summary: 'List the tools, with their agents, files, prices and input',
  allow: ['tasks'],
  answers: { 200: z.object({ data: z.array(toolSchema) }) },
  handle: async (call) => ({ body: { data: [...visibleTools(call).values()].map(describeTool) } }),
});

/** `/v1`, with the routes that packs add to it. */
export function envelopeApi(added: Route[]): Api {
  return {
    name: 'Task API',
    description: 'For whoever orders work: create a task of any kind, wait for it, and fetch what it made.',
    roots: ['/v1'],
    prefix: '/v1',
    routes: [
      ...taskRoutes,
      ...listRoutes,
      ...historyRoutes,
      stepsRoute,
      answerRoute,
      outputRoute,
      ...logRoutes,
      ...scheduleRoutes,
      ...deliveryRoutes,
      ...added,
      toolsRoute,
      callerRoute,
      ...creditRoutes,
      tokenRoute,
      ...accountRoutes,
      ...keyRoutes,
      ...secretRoutes,
    ],
    prepare: echoVersion,
    errorSchema,
    errorOf,
  };
}

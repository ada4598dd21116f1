import { API_VERSION } from '../../task/envelope';
import type { JsonObject } from '../../task/json';
import type { Api } from '../http/route';
import type { Surface } from '../surface';
import { flatSchema, leaveOutUnserved } from '../v1/released';
import { Components } from './components';
import { keylessPaths, keylessTag } from './keyless';
import { operationOf, templateOf, type Operation } from './operation';
import { toolRequests } from './tool-requests';
import { WEBHOOK_TAG, webhookOperation } from './webhook';

const DESCRIPTION = `A durable task API for long work. Three APIs show the same tasks, each in its own form.

Send a key as \`Authorization: Bearer <key>\`. The schemas \`Input.<tool>\` and \`Parameters.<tool>.<agent>\` are those of
this server's own tools. The second describes an agent's entry in a task's \`parameters.json\`.`;

export interface Tag {
  name: string;
  description?: string;
}

export interface Document extends JsonObject {
  info: JsonObject;
  tags: Tag[];
  /** The operations, by path and method. */
  paths: Record<string, Record<string, Operation>>;
}

/** The OpenAPI 3.1 document, made from the schemas that the routes and the tools validate with. */
export function openApiDocument(
  surface: Surface,
  components = new Components(),
  bodies = toolRequests(surface, components),
): Document {
  const { apis, pages } = surface;
  components.describe(flatSchema);
  const paths: Document['paths'] = {};
  for (const api of apis) {
    // The routes are in the order of matching, which is no order to read them in.
    for (const route of api.routes.toSorted((one, other) => rank(api, one.path) - rank(api, other.path))) {
      (paths[templateOf(api.prefix + route.path)] ??= {})[route.method] = operationOf(api, route, components, bodies);
    }
  }
  const document = {
    openapi: '3.1.0',
    info: { title: 'Taskyard', version: API_VERSION, description: DESCRIPTION },
    servers: [{ url: '/' }],
    security: [{ key: [] }],
    tags: [
      ...apis.map(({ name, description }) => ({ name, description })),
      {
        name: WEBHOOK_TAG,
        description: 'A task with a `callback_url` sends a signed event for each question, and one when it ends.',
      },
      keylessTag(pages),
    ],
    paths: { ...paths, ...keylessPaths(pages, components) },
    webhooks: { taskEnded: { post: webhookOperation(components) } },
    components: {
      schemas: components.schemas,
      securitySchemes: {
        key: {
          type: 'http',
          scheme: 'bearer',
          description: 'An API key, a token of `POST /v1/tokens`, or a JWT where an issuer is set up.',
        },
      },
    },
  };
  leaveOutUnserved(document);
  return document;
}

/** Each resource's routes together, the shorter paths first. */
function rank({ routes }: Api, path: string): number {
  const [, resource, ...below] = path.split('/');
  return routes.findIndex((route) => route.path.split('/')[1] === resource) * 10 + below.length;
}

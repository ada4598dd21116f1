import type { Tools } from '../tools/define';
import type { Additions, Pages } from './added/additions';
import { routeOf } from './added/routes';
import { agentApi } from './agent/routes';
import type { Api } from './http/route';
import { uploadApi } from './upload/routes';
import { envelopeApi } from './v1/routes';

/** All that a process serves, for its router and its OpenAPI document alike. */
export interface Surface {
  apis: Api[];
  pages: Pages[];
  tools: Tools;
  defaultKind?: string;
}

export function surfaceOf(tools: Tools, additions: Additions[]): Surface {
  return {
    apis: [envelopeApi(additions.flatMap(({ routes = [] }) => routes.map(routeOf))), agentApi, uploadApi],
    pages: additions.flatMap(({ pages }) => pages ?? []),
    tools,
    defaultKind: additions.find(({ defaultKind }) => defaultKind)?.defaultKind,
  };
}

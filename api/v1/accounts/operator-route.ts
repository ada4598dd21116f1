import { route, type Call, type Route } from '../../http/route';

/** A route for the scope `operator` alone. */
export function operatorRoute<Query = undefined, Body = undefined>(
  definition: Omit<Route<Query, Body>, 'allow'>,
): Route {
  return route({ ...definition, allow: ['operator'] });
}

/** The account's name in the path. */
export const nameIn = ({ request }: Call): string => String(request.params.name);

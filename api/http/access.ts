import { beyondToken, Problem } from '../../task/problem';
import type { Scope } from '../../task/scopes';
import type { Caller } from './authenticate';

/**
 * Who may call a route: a key with a scope, or with one that includes it; any `token`, on its own tasks; or a
 * `creating-token`, which is one that has `kinds`.
 */
export type Access = Scope | 'token' | 'creating-token';

const isScope = (access: Access): access is Scope => access !== 'token' && access !== 'creating-token';

/** The scopes that will do for a route, beside `operator`. */
export function scopesThatAllow(allow: readonly Access[]): Scope[] {
  const needed = allow.filter(isScope);
  return needed.includes('operator') || needed.length === 0 ? needed : [...new Set<Scope>([...needed, 'admin'])];
}

/** The one gate of every route. A route that names nobody, as one of JavaScript could, is closed to an operator too. */
export function checkAccess(caller: Caller, allow: readonly Access[] = []): void {
  const { token } = caller;
  if (allow.length === 0) throw new Problem('forbidden', 'This route does not say who may call it, so nobody may.');
  if (!token) return requireScope(caller, allow.filter(isScope));
  if (allow.includes('token') || (token.kinds && allow.includes('creating-token'))) return;
  throw beyondToken(
    allow.includes('creating-token')
      ? 'This token is for one task, and creates none.'
      : 'This needs a key. A token only reads, uploads to, processes, answers and cancels its own tasks.',
  );
}

export function requireScope({ operator, scopes: held }: Caller, scopes: Scope[]): void {
  if ((operator && scopes.length > 0) || scopesThatAllow(scopes).some((scope) => held.includes(scope))) return;
  throw new Problem('forbidden', `This needs a key with the scope ${scopes.join(' or ')}.`, {
    required_scopes: scopes,
  });
}

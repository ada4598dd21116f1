import type { JWTVerifyGetKey } from 'jose' with { 'resolution-mode': 'import' };
import { LRUCache } from 'lru-cache';
import { messageOf } from '../../infra/errors';
import type { Account } from '../../store/accounts';
import type { Services } from '../../store/services';
import type { Asker } from '../../task/events';
import { Problem } from '../../task/problem';
import type { Scope } from '../../task/scopes';

export interface Caller {
  account: Account;
  /** The key's id. For a JWT, the account's. */
  keyId: string;
  scopes: Scope[];
  admin: boolean;
  /** Runs the deployment, and so may read any account's task. */
  operator: boolean;
  jwt: boolean;
}

/** A revoked key works this much longer, at most. */
const REMEMBER_MS = 5000;
const JWKS_TROUBLES = ['ERR_JWKS_TIMEOUT', 'ERR_JWKS_INVALID', 'ERR_JOSE_GENERIC'];

const refused = (message: string): Problem => new Problem('unauthenticated', message);

export class Authenticator {
  private readonly keys = new LRUCache<string, Promise<Caller>>({ max: 10_000, ttl: REMEMBER_MS });
  private jwks?: JWTVerifyGetKey;

  constructor(private readonly services: Services<unknown>) {}

  async callerOf(authorization: string | undefined): Promise<Caller> {
    const token = /^bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
    if (!token) throw refused('Send an API key in the header "Authorization: Bearer <key>".');
    if (token.includes('.') && this.services.settings.TASKYARD_JWT_JWKS_URL) return this.fromJwt(token);

    let caller = this.keys.get(token);
    if (!caller) {
      caller = this.fromKey(token);
      this.keys.set(token, caller);
      caller.catch(() => this.keys.delete(token));
    }
    return caller;
  }

  private async fromKey(token: string): Promise<Caller> {
    const { keys, accounts } = this.services.store;
    const key = await keys.findValid(token);
    const account = key && (await accounts.byId(key.account));
    if (!key || !account) throw refused('The API key is unknown, or has been revoked.');
    const { _id: keyId, scopes } = key;
    const operator = scopes.includes('operator');
    return { account, keyId, scopes, admin: operator || scopes.includes('admin'), operator, jwt: false };
  }

  private async fromJwt(token: string): Promise<Caller> {
    const { settings, store } = this.services;
    const name = `jwt:${settings.TASKYARD_JWT_ISSUER}#${await this.subjectOf(token)}`;
    const account =
      (await store.accounts.find(name)) ??
      (await store.openAccount(name, { credits: settings.TASKYARD_JWT_CREDITS, maxPriority: 'normal' })) ??
      (await store.accounts.named(name));
    return { account, keyId: account._id, scopes: ['tasks'], admin: false, operator: false, jwt: true };
  }

  private async subjectOf(token: string): Promise<string> {
    const {
      TASKYARD_JWT_ISSUER: issuer,
      TASKYARD_JWT_AUDIENCE: audience,
      TASKYARD_JWT_JWKS_URL: url = '',
    } = this.services.settings;
    const jose = await import('jose');
    this.jwks ??= jose.createRemoteJWKSet(new URL(url));
    const { payload } = await jose
      .jwtVerify(token, this.jwks, { issuer, audience, requiredClaims: ['exp'] })
      .catch((error: unknown) => {
        if (error instanceof jose.errors.JOSEError && !JWKS_TROUBLES.includes(error.code))
          throw refused(`The token is not valid: ${error.message}.`);
        throw new Problem('unavailable', `The issuer's keys could not be fetched: ${messageOf(error)}.`);
      });
    if (typeof payload.sub !== 'string' || !/^.{1,255}$/.test(payload.sub))
      throw refused('The token needs a "sub" of 1 to 255 characters.');
    return payload.sub;
  }
}

/** The scopes that will do where one of these is needed, beside `operator`. */
export function scopesThatAllow(needed: Scope[]): Scope[] {
  return needed.includes('operator') ? needed : [...new Set<Scope>([...needed, 'admin'])];
}

export function requireScope(caller: Caller, scopes: Scope[]): void {
  if (caller.operator || scopesThatAllow(scopes).some((scope) => caller.scopes.includes(scope))) return;
  throw new Problem('forbidden', `This needs a key with the scope ${scopes.join(' or ')}.`, {
    required_scopes: scopes,
  });
}

export function askerOf({ keyId, admin, scopes }: Caller): Asker {
  return { keyId, scope: admin ? 'admin' : scopes.includes('tasks') ? 'tasks' : 'agent' };
}

import type { JWTVerifyGetKey } from 'jose' with { 'resolution-mode': 'import' };
import { LRUCache } from 'lru-cache';
import { messageOf } from '../../infra/errors';
import { accountSuspended, type Account } from '../../store/accounts';
import type { Services } from '../../store/services';
import { isToken, type Token } from '../../store/tokens';
import { jwtAccountName } from '../../task/account-rules';
import type { Asker } from '../../task/events';
import { Problem } from '../../task/problem';
import type { Scope } from '../../task/scopes';
import { decoded } from '../../task/text';

export const ACCOUNT_HEADER = 'Taskyard-Account';

export interface Caller {
  account: Account;
  /** The key's id. For a token, that of the key that made it, and for a JWT, the account's. */
  keyId: string;
  scopes: Scope[];
  admin: boolean;
  /** Runs the deployment, and so may read any account's task. */
  operator: boolean;
  /** The id of the operator's own account, while it acts for `account`. */
  home?: string;
  jwt: boolean;
  token?: Token;
  /** Of a JWT or a token. */
  expiresAt?: number;
}

/** What a request says of its sender. */
export interface Credentials {
  authorization?: string;
  /** Where the route takes one. */
  queryToken?: unknown;
  /** The name of the account to act for. */
  account?: string;
}

/** A revoked key works this much longer, at most, and a change to an account shows this much later. */
export const REMEMBER_MS = 5000;
const JWKS_TROUBLES = ['ERR_JWKS_TIMEOUT', 'ERR_JWKS_INVALID', 'ERR_JOSE_GENERIC'];

const refused = (message: string): Problem => new Problem('unauthenticated', message);

/** Someone with the scope `tasks` and no key. */
export function customerOf(account: Account): Caller {
  return { account, keyId: account._id, scopes: ['tasks'], admin: false, operator: false, jwt: false };
}

function secretOf({ authorization, queryToken }: Credentials): string {
  if (authorization === undefined && queryToken !== undefined) {
    if (typeof queryToken === 'string' && isToken(queryToken)) return queryToken;
    throw refused('?token= takes a token of POST /v1/tokens. A key goes in the header, since URLs are logged.');
  }
  const secret = /^bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
  if (!secret) throw refused('Send an API key in the header "Authorization: Bearer <key>".');
  return secret;
}

export class Authenticator {
  private readonly known = new LRUCache<string, Promise<Caller>>({ max: 10_000, ttl: REMEMBER_MS });
  private jwks?: JWTVerifyGetKey;

  constructor(private readonly services: Services<unknown>) {}

  async callerOf(credentials: Credentials): Promise<Caller> {
    const caller = await this.holderOf(secretOf(credentials));
    if (caller.token && Number(caller.expiresAt) <= Date.now()) throw refused('The token has expired.');
    if (caller.account.suspended) throw accountSuspended();
    if (credentials.account === undefined) return caller;
    if (!caller.operator) {
      const message = `The header ${ACCOUNT_HEADER} needs a key with the scope operator.`;
      throw new Problem('forbidden', message, { required_scopes: ['operator'] });
    }
    // A header cannot carry every name of a JWT's account as it is.
    const account = await this.services.store.accounts.named(decoded(credentials.account));
    return { ...caller, account, home: caller.account._id };
  }

  /** After a change to an account or a key, which this process then heeds at once. */
  forget(): void {
    this.known.clear();
  }

  private holderOf(secret: string): Promise<Caller> {
    if (secret.includes('.') && this.services.settings.TASKYARD_JWT_JWKS_URL) return this.fromJwt(secret);
    let caller = this.known.get(secret);
    if (!caller) {
      caller = isToken(secret) ? this.fromToken(secret) : this.fromKey(secret);
      this.known.set(secret, caller);
      caller.catch(() => this.known.delete(secret));
    }
    return caller;
  }

  private async fromKey(secret: string): Promise<Caller> {
    const { keys, accounts } = this.services.store;
    const key = await keys.findValid(secret);
    const account = key && (await accounts.byId(key.account));
    if (!key || !account) throw refused('The API key is unknown, or has been revoked.');
    const { _id: keyId, scopes } = key;
    const operator = scopes.includes('operator');
    return { account, keyId, scopes, admin: operator || scopes.includes('admin'), operator, jwt: false };
  }

  private async fromToken(secret: string): Promise<Caller> {
    const { tokens, keys, accounts } = this.services.store;
    const token = await tokens.find(secret);
    const account = token && (await accounts.byId(token.account));
    if (!token || !account) throw refused('The token is unknown, or has expired.');
    if (token.key && !(await keys.isValid(token.key))) throw refused('The key that made the token has been revoked.');
    return { ...customerOf(account), keyId: token.key ?? account._id, token, expiresAt: token.expiresAt.getTime() };
  }

  private async fromJwt(jwt: string): Promise<Caller> {
    const { settings, store } = this.services;
    const { subject, expiresAt } = await this.claimsOf(jwt);
    const name = jwtAccountName(String(settings.TASKYARD_JWT_ISSUER), subject);
    const account =
      (await store.accounts.holderOf(name)) ??
      (await store.openAccount(name, { credits: settings.TASKYARD_JWT_CREDITS, maxPriority: 'normal' })) ??
      (await store.accounts.named(name));
    if (account.deletedAt) throw refused('The account has been deleted.');
    return { ...customerOf(account), jwt: true, expiresAt };
  }

  private async claimsOf(token: string): Promise<{ subject: string; expiresAt: number }> {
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
    return { subject: payload.sub, expiresAt: Number(payload.exp) * 1000 };
  }
}

export function askerOf({ keyId, admin, scopes }: Caller): Asker {
  return { keyId, scope: admin ? 'admin' : scopes.includes('tasks') ? 'tasks' : 'agent' };
}

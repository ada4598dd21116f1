import { digest } from '../../../infra/digest';
import { noSuchAccount, type Account } from '../../../store/accounts';
import { AccountAdmin } from '../../../store/admin/accounts';
import { startErasure } from '../../../store/erasure';
import { jwtAccountName } from '../../../task/account-rules';
import { stringifyExact } from '../../../task/json';
import { invalidField, Problem } from '../../../task/problem';
import { grantedWait } from '../../http/prefer';
import { pageQuery, pageSchema } from '../../http/query';
import type { Call } from '../../http/route';
import { headerKeyOf } from '../../tasks/create';
import { checkKinds } from '../../tasks/tools';
import { TEMPORAL_DEADLINE_MS } from '../../tasks/workflow';
import { nameIn, operatorRoute } from './operator-route';
import {
  accountChangesBody,
  accountSchema,
  deletedAccountSchema,
  newAccountBody,
  type AccountView,
  type DeletedAccount,
} from './schemas';

const ERASURE_WAIT_SECONDS = 10;

const viewOf = ({ services }: Call, account: Account): Promise<AccountView> =>
  new AccountAdmin(services.store).summary(account);

/** An account under another issuer's name would never be found. */
function checkIssuer({ services: { settings } }: Call, name: string): void {
  const start = settings.TASKYARD_JWT_ISSUER && jwtAccountName(settings.TASKYARD_JWT_ISSUER, '');
  if (start && name.startsWith('jwt:') && !name.startsWith(start))
    throw invalidField('name', `The name of a JWT’s account is ${start}<sub> here.`);
}

/** Over HTTP, nobody could let the operator in again. */
function refuseOwn({ caller }: Call, { _id }: Account, verb: string): void {
  if (_id === (caller.home ?? caller.account._id))
    throw new Problem('invalid_state', `An operator’s key cannot ${verb} its own account.`);
}

function nameTaken(name: string, holder?: Account | null): Problem {
  const message = holder?.deletedAt
    ? `The account ${name} is being erased. Its name is free once that is done.`
    : `There is an account named ${name} already.`;
  return new Problem('invalid_state', message, {}, 'account_exists');
}

/** Whether the erasure is through within the wait. The deletion stands in any case, and upkeep takes it up. */
function erased(call: Call, account: string): Promise<boolean> {
  const { services } = call;
  const { temporal } = services;
  const start = (): ReturnType<typeof startErasure> =>
    temporal.withDeadline(Date.now() + TEMPORAL_DEADLINE_MS, () => startErasure(services, account));
  return call
    .waitUpTo((grantedWait(call) ?? ERASURE_WAIT_SECONDS) * 1000, async (signal) => {
      const erasure = await start();
      signal.throwIfAborted();
      await temporal.withAbortSignal(signal, () => erasure.result());
      return true;
    })
    .catch(() => false);
}

export const accountRoutes = [
  operatorRoute({
    method: 'post',
    path: '/accounts',
    summary: 'Create an account',
    headers: ['Idempotency-Key'],
    body: newAccountBody,
    answers: { 201: accountSchema },
    async handle(call) {
      const { store, tools: served } = call.services;
      const { name, credits, max_open_tasks, max_running, max_priority = 'normal', tools } = call.body;
      checkIssuer(call, name);
      checkKinds(served, 'tools', tools);
      const key = headerKeyOf(call);
      const requestHash = key && digest(key, stringifyExact(call.body, true)).slice(0, 32);
      const opening = {
        credits,
        maxOpenTasks: max_open_tasks ?? undefined,
        maxRunning: max_running ?? undefined,
        maxPriority: max_priority ?? undefined,
        tools: tools ?? undefined,
        requestHash,
      };
      const made = (await store.accounts.holderOf(name)) ? undefined : await store.openAccount(name, opening);
      const account = made ?? (await store.catchUp().then(() => store.accounts.holderOf(name)));
      const isRepeat = requestHash !== undefined && account?.requestHash === requestHash && !account.deletedAt;
      if (!account || !(made || isRepeat)) throw nameTaken(name, account);
      const headers = { Location: `/v1/accounts/${encodeURIComponent(name)}` };
      return { status: 201, body: await viewOf(call, account), headers, logged: { account: name, set: call.body } };
    },
  }),
  operatorRoute({
    method: 'get',
    path: '/accounts',
    summary: 'List accounts, newest first',
    query: pageQuery,
    answers: { 200: pageSchema(accountSchema) },
    async handle(call) {
      const { rows, nextCursor } = await call.services.store.accounts.page(call.query);
      return { body: { data: await Promise.all(rows.map((row) => viewOf(call, row))), next_cursor: nextCursor } };
    },
  }),
  operatorRoute({
    method: 'get',
    path: '/accounts/:name',
    summary: 'Get an account, with its balance and limits',
    answers: { 200: accountSchema },
    handle: async (call) => ({ body: await viewOf(call, await call.services.store.accounts.named(nameIn(call))) }),
  }),
  operatorRoute({
    method: 'patch',
    path: '/accounts/:name',
    summary: 'Change an account’s limits or tools, or suspend it',
    body: accountChangesBody,
    answers: { 200: accountSchema },
    async handle(call) {
      const { store, authenticator } = call.services;
      const { max_open_tasks: maxOpenTasks, max_running: maxRunning, max_priority: maxPriority, ...same } = call.body;
      const account = await store.accounts.named(nameIn(call));
      checkKinds(call.services.tools, 'tools', same.tools);
      if (same.suspended) refuseOwn(call, account, 'suspend');
      const changed = await store.accounts.setTerms(account._id, { maxOpenTasks, maxRunning, maxPriority, ...same });
      authenticator.forget();
      return { body: await viewOf(call, changed), logged: { set: call.body } };
    },
  }),
  operatorRoute({
    method: 'delete',
    path: '/accounts/:name',
    summary: 'Delete an account: cancel its tasks, and erase all that it owns but its ledger',
    headers: ['Prefer'],
    answers: { 200: deletedAccountSchema, 202: deletedAccountSchema },
    async handle(call) {
      const { store, authenticator } = call.services;
      const name = nameIn(call);
      const account = await store.accounts.holderOf(name);
      if (!account || account.formerName) throw noSuchAccount(name);
      refuseOwn(call, account, 'delete');
      await store.accounts.markDeleted(account._id);
      authenticator.forget();
      const body: DeletedAccount = { name, deleted: true, erased: await erased(call, account._id) };
      return { status: body.erased ? 200 : 202, body };
    },
  }),
];

import { z } from 'zod';
import { KeyAdmin } from '../../../store/admin/keys';
import { pageSchema } from '../../http/query';
import { NO_STORE } from '../../http/route';
import { headerKeyOf } from '../../tasks/create';
import { nameIn, operatorRoute } from './operator-route';
import { issuedKeySchema, keySchema, newKeyBody } from './schemas';

export const keyRoutes = [
  operatorRoute({
    method: 'post',
    path: '/accounts/:name/keys',
    summary: 'Make a key for an account. It is shown once, so a repeat under an idempotency key gets 409',
    headers: ['Idempotency-Key'],
    body: newKeyBody,
    answers: { 201: issuedKeySchema },
    async handle(call) {
      const { scopes = ['tasks'] } = call.body;
      const made = await new KeyAdmin(call.services.store).createOnce(nameIn(call), scopes, headerKeyOf(call));
      return { status: 201, body: made, headers: NO_STORE, logged: { new_key_id: made.id, scopes: made.scopes } };
    },
  }),
  operatorRoute({
    method: 'get',
    path: '/accounts/:name/keys',
    summary: 'List all of an account’s keys, oldest first',
    answers: { 200: pageSchema(keySchema) },
    handle: async (call) => ({
      body: { data: await new KeyAdmin(call.services.store).list(nameIn(call)), next_cursor: null },
    }),
  }),
  operatorRoute({
    method: 'delete',
    path: '/accounts/:name/keys/:id',
    summary: 'Revoke a key, and with it the tokens that it has made',
    answers: { 200: z.object({ id: z.string(), revoked: z.literal(true) }) },
    async handle(call) {
      const id = await new KeyAdmin(call.services.store).revoke(call.id, nameIn(call));
      call.services.authenticator.forget();
      return { body: { id, revoked: true }, logged: { revoked_key_id: id } };
    },
  }),
];

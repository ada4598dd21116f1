import type { Host } from '../../host/host';

/** What the commands for accounts, keys, credits and secrets need. The library has it, and so has the HTTP API. */
export interface Admin {
  accounts: Pick<
    Host['accounts'],
    'create' | 'get' | 'list' | 'setLimits' | 'delete' | 'webhookSecret' | 'rotateWebhookSecret'
  >;
  keys: Pick<Host['keys'], 'create' | 'list' | 'revoke'>;
  credits: Pick<Host['credits'], 'add' | 'ledger'>;
  secrets: Pick<Host['secrets'], 'set' | 'list' | 'remove'>;
  close(): Promise<void>;
}

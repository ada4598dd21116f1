import type { GuardedHttp } from '../infra/guarded-http';
import { publicUrl, type Settings } from '../infra/settings';
import type { Platform } from '../packs/platform';
import type { Store } from '../store/index';
import { OPEN_STATES } from '../task/states';

/** What a process hands to its packs. */
export function platformOf(settings: Settings, store: Store, http: GuardedHttp): Platform {
  return {
    publicUrl: publicUrl(settings),
    http,
    openShelf: (collection, uniqueKeys) => store.openShelf(collection, uniqueKeys),
    accountId: async (name) => (await store.accounts.named(name))._id,
    hasOpenTask: (owner, label) => store.lists.hasAtLeast(1, { owner, labels: [label], states: OPEN_STATES }),
  };
}

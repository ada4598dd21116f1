import type { Pack } from '../platform';
import { openStore } from './records/index';
import { readSettings } from './settings';
import { designTools } from './tools/index';

export const pack: Pack = (environment) => {
  const settings = readSettings(environment);
  return async (platform) => {
    const store = await openStore(platform);
    return {
      tools: designTools(store, platform, settings),
      api: async () => (await import('./routes/index.js')).designApi(store, platform.publicUrl),
    };
  };
};

import pLimit from 'p-limit';
import type { Platform, Tool } from '../../platform';
import { modelPlanner } from '../plan/model';
import type { DesignStore } from '../records/index';
import type { Settings } from '../settings';
import { brandKitTool } from './brand-kit';
import { designTool } from './design';
import { exportTool } from './export';
import { remixTool } from './remix';
import type { Workshop } from './workshop';

/** Half of libuv's four threads. */
const IMAGES_AT_ONCE = 2;

/** Cheap to call: a renderer or parser loads only when a task needs it. */
export function designTools(store: DesignStore, { http, publicUrl }: Platform, settings: Settings): Tool[] {
  const workshop: Workshop = {
    store,
    http,
    imaging: pLimit(IMAGES_AT_ONCE),
    model: modelPlanner(settings),
    publicUrl,
  };
  return [designTool, remixTool, exportTool, brandKitTool].map((tool) => tool(workshop));
}

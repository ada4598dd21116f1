import type { Limit } from 'p-limit';
import type { Platform } from '../../platform';
import type { ModelPlanner } from '../plan/model';
import type { DesignStore } from '../records/index';

/** What the design tools work with. */
export interface Workshop {
  store: DesignStore;
  http: Platform['http'];
  /** Every use of libvips goes through this, since it takes threads from the small pool that files and DNS need too. */
  imaging: Limit;
  model: ModelPlanner | undefined;
  /** The base of `canvas_url`. */
  publicUrl: string;
}

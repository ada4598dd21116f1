import type { Additions } from '../../platform';
import type { DesignStore } from '../records/index';
import { brandKitRoutes } from './brand-kit-routes';
import { canvasRoutes } from './canvas-routes';
import { canvasPages } from './page-routes';
import { uploadRoutes } from './upload-routes';

export function designApi(store: DesignStore, publicUrl: string): Additions {
  return {
    routes: [...canvasRoutes(store, publicUrl), ...brandKitRoutes(store), ...uploadRoutes(store)],
    pages: canvasPages(store),
    defaultKind: 'design',
  };
}

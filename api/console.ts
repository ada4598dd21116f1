import { Router } from 'express';
import type { Services } from '../store/services';
import { assetsOf, sendPage } from './http/pages';

export const CONSOLE_PATH = '/console';
const FOLDER = 'console';

/** Where uploads go. Only the SDK knows how the endpoint, the region and the bucket make a host, so it signs a URL. */
async function bucketOrigin({ store, log }: Services<unknown>): Promise<string> {
  try {
    return new URL((await store.objects.uploadLink('origin', Date.now())).url).origin;
  } catch (error) {
    log.warn({ err: error }, 'The console cannot upload files, since no URL for S3 could be signed');
    return '';
  }
}

/** The console's page and files. It has no routes of its own for data. */
export function consoleRouter(services: Services<unknown>): Router {
  return Router()
    .get(CONSOLE_PATH, async (_, response) =>
      sendPage(response, FOLDER, [
        "script-src 'self'",
        "style-src 'self'",
        "img-src 'self'",
        `connect-src 'self' ${await bucketOrigin(services)}`,
      ]),
    )
    .use(CONSOLE_PATH, assetsOf(FOLDER));
}

import { Router } from 'express';
import { sendScript } from './http/pages';

export const CLIENT_PATH = '/client.js';

/** The client as one module, for a page that has no bundler. */
export function clientScriptRouter(): Router {
  return Router().get(CLIENT_PATH, (_, response) => sendScript(response, 'api/assets', 'client.js'));
}

import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { ROOT } from './role';

const withDefaults = (text: string) => text.replace(/\$\{\w+:-([^}]*)\}/g, '$1');

/** `docker-compose.yml`, as it is with an empty `.env`. */
export const compose = parse(withDefaults(readFileSync(path.join(ROOT, 'docker-compose.yml'), 'utf8')), {
  merge: true,
});

import { readFileSync } from 'node:fs';

export const VERSION: string = JSON.parse(readFileSync(require.resolve('taskyard/package.json'), 'utf8')).version;

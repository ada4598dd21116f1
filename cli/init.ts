import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { builtFile } from '../infra/package-files';
import { UsageError } from './exit';
import { jsonLine, quoted } from './print';

/** Writes the first tool, which is valid as TypeScript and as JavaScript. It replaces no file. */
export function init(file: string, json: boolean): void {
  if (!/\.m?[jt]s$/.test(file)) throw new UsageError(`${file} must end in .ts, .mts, .js or .mjs.`);
  if (existsSync(file))
    throw new UsageError(`${file} exists already. Name a new file, as in \`taskyard init more-tools.ts\`.`);
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, readFileSync(builtFile('../examples/first-tool.ts')), { flag: 'wx' });
  const steps = `Wrote ${file}, with the tool "greet". Serve it, and each edit that you make to it:

  npx taskyard dev ${quoted(file)}

Then, in another terminal:

  npx taskyard run greet --set name=Ada`;
  console.log(json ? jsonLine({ file: path.resolve(file), tool: 'greet' }) : steps);
}

import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from '../support/role';

/** In a process of its own, since the scripts are ES modules, which Jest does not load. */
function evaluate(script: string, argument?: unknown) {
  const options = { cwd: ROOT, input: JSON.stringify(argument ?? null), encoding: 'utf8' } as const;
  return JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', script], options));
}

const sources: string[] = evaluate(
  `console.log(JSON.stringify((await import('./scripts/sources.mjs')).sourceFiles()))`,
).filter((file: string) => /\.tsx?$/.test(file));
const textOf = (file: string) => readFileSync(path.join(ROOT, file), 'utf8');

test('the linter keeps the rooms apart, however an import is written', () => {
  const cases: [file: string, code: string, fault?: string][] = [
    ['api/app.ts', `import '../packs/design/index';`, 'api may not import packs/design/index'],
    ['api/app.ts', `import type { Pack } from '../packs/platform';`, 'api may not import packs/platform'],
    ['cli/main.ts', `await import('../packs/profile/index.js');`, 'cli may not import packs/profile/index'],
    ['index.ts', `export * from './packs/profile/tool';`, 'index may not import packs/profile/tool'],
    ['store/index.ts', `type A = import('../packs/design/limits').A;`, 'store may not import packs/design/limits'],
    ['packs/platform.ts', `export { a } from './design/limits';`, 'packs may not import packs/design/limits'],
    ['packs/design/tools/a.ts', `import '../../../store/index';`, 'packs/design may not import store/index'],
    ['packs/design/a.ts', `import '../profile/names';`, 'packs/design may not import packs/profile/names'],
    ['packs/design/a.ts', `import '../html';`, 'packs/design may not import packs/html'],
    ['console/a.ts', `import { a } from '../api/app';`, 'console may import only types from api'],
    ['client/a.ts', `import { z } from 'zod';`, 'client may not load zod'],
    ['client/a.ts', `import 'node:fs';`, 'client may not load node:fs'],
    ['console/a.ts', `import type { A } from '../api/app'; import '../client/events';`],
    ['packs/design/plan/a.ts', `import '../../platform'; import '../tools/download';`],
    ['host/pack-list.ts', `await import('../packs/design/index.js');`],
  ];
  const script = `
    import { json } from 'node:stream/consumers';
    import { ESLint } from 'eslint';
    import tseslint from 'typescript-eslint';
    // The project's own configuration, without the rules that need the files to exist.
    const eslint = new ESLint({ overrideConfig: tseslint.configs.disableTypeChecked });
    const faults = [];
    for (const [filePath, code] of await json(process.stdin)) {
      const [{ messages }] = await eslint.lintText(code, { filePath });
      faults.push(messages.filter(({ ruleId, fatal }) => fatal || ruleId === 'taskyard/rooms').map(({ message }) => message));
    }
    console.log(JSON.stringify(faults));`;
  expect(evaluate(script, cases)).toEqual(
    cases.map(([, , fault]) => (fault ? [`${fault}. See docs/architecture.md.`] : [])),
  );
});

test('no file imports itself in a circle, not even for a type', () => {
  const importsOf = (file: string) =>
    Array.from(textOf(file).matchAll(/(?:from |import\()'(\.[^']*?)(?:\.js)?'/g), ([, specifier]) =>
      ['.ts', '.tsx'].map((ending) => path.join(path.dirname(file), specifier + ending)),
    ).flatMap((names) => names.filter((name) => existsSync(path.join(ROOT, name))));
  const circles: string[] = [];
  const done = new Set<string>();
  const visit = (file: string, trail: string[]) => {
    if (trail.includes(file)) return void circles.push([...trail.slice(trail.indexOf(file)), file].join(' → '));
    if (done.has(file)) return;
    for (const next of importsOf(file)) visit(next, [...trail, file]);
    done.add(file);
  };
  for (const file of sources) visit(file, []);
  expect(importsOf('console/main.tsx')).toContain('console/app.tsx');
  expect(circles).toEqual([]);
});

test('outside the packs, two files speak of canvases, and one names the packs’ tools', () => {
  const saying = (words: RegExp) => sources.filter((file) => !/^packs\/\w+\//.test(file) && words.test(textOf(file)));
  expect(saying(/canvas|\bcvs\b/i)).toEqual(['api/v1/released.ts', 'task/released.ts']);
  expect(saying(/profile-my-data|brand.kit|remix|'design'/i)).toEqual(['host/pack-list.ts']);
});

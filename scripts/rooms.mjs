// The rule of ESLint that keeps the folders apart. docs/architecture.md has the same table in words.
import path from 'node:path';
import { root } from './sources.mjs';

const SERVICES = ['task', 'store', 'infra', 'tools'];
const PLATFORM = [...SERVICES, 'api', 'runner', 'activities', 'workflows', 'worker', 'client'];

/**
 * What each room may import: other rooms or single files, those from which it may take only `types`, and, where it is
 * limited, the `packages` that it may load.
 */
const ROOMS = {
  task: { packages: /^zod$/ },
  infra: {},
  store: { imports: ['task', 'infra'] },
  tools: { imports: ['task', 'infra/durations'] },
  runner: { imports: ['task', 'infra', 'tools'] },
  testing: { imports: ['task', 'infra', 'tools', 'runner'] },
  workflows: { imports: ['task'], types: ['activities'], packages: /^@temporalio\/(workflow|common)$/ },
  activities: { imports: [...SERVICES, 'runner'] },
  api: { imports: SERVICES },
  worker: { imports: [...SERVICES, 'runner', 'workflows', 'activities'] },
  // It runs in browsers too, and gets Node's modules through client/runtime.
  client: { packages: /^$/ },
  'client/api-types': { types: ['task', 'api'] },
  console: { imports: ['task', 'client/events', 'client/browser-put'], types: ['api'], packages: /^preact(\/|$)/ },
  packs: { imports: [...SERVICES, 'api'] },
  'packs/*': { imports: ['packs/platform'] },
  host: { imports: [...PLATFORM, 'packs', 'packs/*'] },
  cli: { imports: [...PLATFORM, 'host'] },
  index: { imports: ['task', 'tools', 'host'] },
};

/** The source, for ESLint's `files`. */
export const SOURCE = ['index.ts', ...Object.keys(ROOMS).map((room) => `${room}/**/*.{ts,tsx}`)];

/** A file's path from the root without its extension, its room, and the row of the table for that room. */
function placeOf(file) {
  const name = path
    .relative(root, file)
    .replaceAll(path.sep, '/')
    .replace(/\.[jt]sx?$/, '');
  const [top, below] = name.split('/');
  const isPack = top === 'packs' && !/^packs\/(platform|html)$/.test(name);
  return { name, room: isPack ? `packs/${below}` : top, row: isPack ? 'packs/*' : top };
}

function faultOf(file, specifier, onlyTypes) {
  const from = placeOf(file);
  const { imports = [], types = [], packages } = ROOMS[from.name] ?? ROOMS[from.row];
  if (!specifier.startsWith('.')) {
    return onlyTypes || !packages || packages.test(specifier) ? undefined : `may not load ${specifier}`;
  }
  const to = placeOf(path.resolve(path.dirname(file), specifier));
  const isIn = (allowed) => allowed.includes(to.row) || allowed.includes(to.name);
  if (to.room === from.room || isIn(imports) || (onlyTypes && isIn(types))) return undefined;
  return isIn(types) ? `may import only types from ${to.room}` : `may not import ${to.name}`;
}

export const roomsRule = {
  meta: { type: 'problem' },
  create(context) {
    const check = (node, source, onlyTypes) => {
      const fault = typeof source?.value === 'string' && faultOf(context.filename, source.value, onlyTypes);
      if (fault)
        context.report({ node, message: `${placeOf(context.filename).room} ${fault}. See docs/architecture.md.` });
    };
    return {
      'ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration, ImportExpression': (node) =>
        check(node, node.source, (node.importKind ?? node.exportKind) === 'type'),
      TSImportType: (node) => check(node, node.source, true),
    };
  },
};

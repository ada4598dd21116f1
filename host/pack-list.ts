import type { Environment } from '../infra/environment';
import type { Pack } from '../packs/platform';

// The one place that names the packs. The CLI's help reads it too, so it loads nothing.

/** What is known of a pack without loading it. */
export interface PackEntry {
  load(): Promise<{ pack: Pack }>;
  /** The ids of its tools. */
  kinds: string[];
  /** Arguments of `taskyard`, for the help. */
  examples: string[];
  /** What a new user is shown first: a tool, and a file of the package to give it. */
  trial?: { kind: string; file: string };
}

export const PACKS: Record<string, PackEntry> = {
  profile: {
    load: () => import('../packs/profile/index.js'),
    kinds: ['profile-my-data'],
    examples: [
      'run profile-my-data sales.csv',
      'run profile-my-data march.csv baseline=february.csv --agents drift-detector --out drift',
    ],
    trial: { kind: 'profile-my-data', file: 'examples/sales.csv' },
  },
  design: {
    load: () => import('../packs/design/index.js'),
    kinds: ['design', 'remix', 'export', 'brand_kit_extract'],
    examples: ['run design --set "prompt=A deck about our spring launch" --json'],
  },
};

export function namesIn({ TASKYARD_PACKS: given }: Environment): string[] {
  return (given?.trim() || 'all').split(/\s*,\s*/).filter(Boolean);
}

/** The packs that `TASKYARD_PACKS` names. A wrong value does not stop it, so the help can always be shown. */
export function packsNamed(environment: Environment): PackEntry[] {
  const names = namesIn(environment);
  return Object.entries(PACKS).flatMap(([name, entry]) => (names.includes(name) || names.includes('all') ? entry : []));
}

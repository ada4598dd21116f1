/** What a key may be used for. `admin` includes the first two, and `operator` all three. */
export const SCOPES = ['tasks', 'agent', 'admin', 'operator'] as const;
export type Scope = (typeof SCOPES)[number];

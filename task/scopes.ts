/** What a key may be used for. */
export const SCOPES = ['tasks', 'agent', 'admin'] as const;
export type Scope = (typeof SCOPES)[number];

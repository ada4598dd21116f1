export const UPLOAD_STATES = ['created', 'uploading', 'upload_failed'] as const;
export const PENDING_STATES = [...UPLOAD_STATES, 'blocked', 'queued'] as const;
/** An outside agent holds the task, or a worker runs it. */
export const HELD_STATES = ['claimed', 'running'] as const;
export const OPEN_STATES = [...PENDING_STATES, ...HELD_STATES, 'waiting', 'in_review', 'escalated'] as const;
export const TERMINAL_STATES = ['succeeded', 'failed', 'canceled', 'expired'] as const;
export const STATES = [...OPEN_STATES, ...TERMINAL_STATES] as const;

export type State = (typeof STATES)[number];
export type TerminalState = (typeof TERMINAL_STATES)[number];

/** The coarser `status` of the envelope. */
export const STATUSES = ['queued', 'running', ...TERMINAL_STATES] as const;
export type EnvelopeStatus = (typeof STATUSES)[number];

export function isOneOf<Some extends State>(states: readonly Some[], state: State): state is Some {
  return states.some((one) => one === state);
}

export function isTerminal(state: State): state is TerminalState {
  return isOneOf(TERMINAL_STATES, state);
}

export function statusOf(state: State): EnvelopeStatus {
  if (isTerminal(state)) return state;
  return isOneOf(PENDING_STATES, state) ? 'queued' : 'running';
}

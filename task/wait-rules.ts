import type { Rules } from './rule';

/** The rows for a tool whose run stops short of its result, and goes on later. */
export const WAIT_RULES: Rules<'tool-parked' | 'tool-deferred' | 'waits-seen' | 'answer-taken'> = {
  'tool-parked': {
    from: ['running'],
    to: [],
    quiet: true,
    effect: (_, { seen }) => ({ parked: seen, goesOn: true }),
  },
  'tool-deferred': {
    from: ['running'],
    to: [],
    effect: (_, { until }) => ({ resumeAt: until, goesOn: true }),
  },
  'waits-seen': {
    from: ['running', 'waiting'],
    to: ['running', 'waiting'],
    effect({ spec, status }, { waits, wakeAt, isDue }, now) {
      // Which waits are still open, the new run will tell. A task with limits waits on until it has a place.
      if (isDue) return { state: spec.limits ? status.state : 'running', ...NO_WAITS, worked: status.worked };
      const positions = waits.flatMap((wait) => (wait.type === 'answer' ? wait.position : []));
      const asked = positions.length > 0 ? Math.max(status.asked ?? 0, ...positions) : status.asked;
      if (status.parked === undefined) return { waits, asked };
      const worked = status.state === 'running' ? now - status.since : status.worked;
      return { state: 'waiting', waits, wakeAt, asked, worked, placed: undefined };
    },
  },
  // It only makes a new version, so that an older one which lists the question can no longer be written.
  'answer-taken': { from: ['running', 'waiting'], to: [], effect: () => ({}) },
};

export const NO_WAITS = { parked: undefined, waits: undefined, wakeAt: undefined, worked: undefined } as const;

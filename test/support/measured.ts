// The limits of measured-tools.ts, and what those tools note.

export const MEASURED = { inAll: 3, ofKey: 1, ofAccount: 2, starts: 3, windowMs: 2000 };

/** A sign of life from one stretch of work. */
export interface Sign {
  kind: string;
  task: string;
  account: string;
  key: string;
  stretch: string;
  /** The id of the runner's parent process. */
  worker: number;
  at: number;
}

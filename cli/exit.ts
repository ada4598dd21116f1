export const EXIT = { failed: 1, usage: 2, unavailable: 3, interrupted: 130 };

/** The command line, or a setting, is wrong. */
export class UsageError extends Error {}

export class Interrupted extends Error {}

/** Another process runs Taskyard in this home, or is starting or stopping it. */
export class HomeTaken extends Error {}

/** By name where the class would have to be loaded first. */
export function exitCodeOf(error: unknown): number {
  if (error instanceof Interrupted) return EXIT.interrupted;
  if (!(error instanceof Error)) return EXIT.failed;
  if (error instanceof UsageError || error.name === 'SettingsError') return EXIT.usage;
  if (error.name !== 'TaskyardError') return EXIT.failed;
  if ('temporary' in error && error.temporary) return EXIT.unavailable;
  return 'status' in error && [401, 403, 413, 422].includes(Number(error.status)) ? EXIT.usage : EXIT.failed;
}

import pino, { type Logger } from 'pino';
import type { Settings } from './settings';

export type { Logger };

/** One JSON object a line, to standard output or a file. */
export function createLog(settings: Settings, file?: string): Logger {
  return pino(
    {
      level: settings.TASKYARD_LOG_LEVEL,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      // An error's own fields can hold a request with its headers, or a document.
      serializers: { err: (error: unknown) => (error instanceof Error ? error.stack : String(error)) },
    },
    pino.destination({ dest: file ?? 1, mkdir: true, sync: false }),
  );
}

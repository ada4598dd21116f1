import { Problem } from './problem';

export const LIMITS = {
  bodyBytes: 1024 * 1024,
  bodyDepth: 64,
  /** Reading a value recurses, and overflows the stack at about 2,500 levels. */
  resultDepth: 1000,
  /** Each of `input`, `context`, `metadata` and `output`. */
  valueBytes: 256 * 1024,
  /** Each of a handoff, `metrics`, `git_info` and `verification`. */
  noteBytes: 64 * 1024,
  parametersBytes: 1024 * 1024,
  /** The most that one S3 PUT takes. */
  agentFileBytes: 5 * 1024 ** 3,
  files: 20,
  filenameLength: 255,
  /** Of the message of an error from a tool's work. */
  messageLength: 4000,
  /** Of each text in a tool's progress. */
  progressLength: 500,
  /** Of a file's `http:` or `https:` URL. */
  urlLength: 8192,
  /** Of each of a tool's agents. */
  outputs: 1000,
  /** Each agent's call repeats the input in the history, which Temporal ends at 50 MiB. */
  repeatedInputBytes: 40 * 1024 * 1024,
  logBytes: 8 * 1024 * 1024,
  /** To a task: of its steps, and apart from those of its sleeps, of its questions and of its charges. */
  steps: 10_000,
  nameLength: 200,
  stepTries: 100,
  stepBytes: 32 * 1024 * 1024,
  children: 1000,
  childDepth: 8,
  /** A question's message and schema together. */
  questionBytes: 128 * 1024,
  earlyAnswers: 1000,
  waitMs: 366 * 86_400_000,
  /** All that a task emits, and one value. */
  emittedBytes: 32 * 1024 * 1024,
  emitBytes: 4 * 1024 * 1024,
  attempts: 11,
  timeoutSeconds: 7 * 86_400,
  tags: 10,
  tagLength: 200,
  metadataBytes: 16 * 1024,
  /** Of a limit that makes tasks wait. */
  places: 1_000_000,
  schedules: 100,
  tokenSeconds: 86_400,
  tokenTasks: 1000,
  routingTags: 16,
  dependencies: 100,
  reworks: 10,
  waitSeconds: 30,
} as const;

export function byteSize(bytes: number): string {
  const unit = ['GiB', 'MiB', 'KiB']
    .map((name, index) => ({ name, size: 1024 ** (3 - index) }))
    .find(({ size }) => bytes % size === 0);
  return unit ? `${bytes / unit.size} ${unit.name}` : `${bytes} bytes`;
}

export function bytesOf(text: string): number {
  return new TextEncoder().encode(text).length;
}

/** The text, if it is within the limit. */
export function within(limit: number, name: string, text: string): string {
  const size = bytesOf(text);
  if (size <= limit) return text;
  throw new Problem(
    'too_large',
    `${name} is ${size} bytes, past the limit of ${byteSize(limit)}. Larger data goes in files.`,
    {
      field: name,
      limit_bytes: limit,
    },
  );
}

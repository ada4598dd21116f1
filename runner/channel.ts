import { writeSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { deserialize, serialize } from 'node:v8';
import type { RunEnding } from '../task/clerk';
import type { Deed } from '../task/deeds';
import type { LogLine } from '../task/log';
import type { ProgressReport } from '../tools/context';
import type { Failure } from './failure';
import type { FileOptions, Job, News, Source, Want } from './job';

/** A runner's pipes: orders in, reports out, and the alarms of its watchdog thread. */
export const PIPES = { orders: 3, reports: 4, alarms: 5 } as const;

/** `id` numbers the jobs of a runner from 1, `file` the outputs of a job, and `number` what it fetches. */
export type ToRunner = { type: 'open'; source: Source; memoryMb?: number } | ToJob;

export type ToJob = { id: number } & (
  | { type: 'start'; job: Job; notAfter: number }
  | { type: 'abort'; reason: string }
  | { type: 'pull'; file: number }
  | { type: 'written'; file: number; failure?: Failure }
  | { type: 'news'; news: News }
  | ({ type: 'fetched'; number: number } & ({ text: string } | { failure: Failure }))
);

export type FromRunner =
  | { type: 'ready' }
  /** The runner is about to exit: its tools did not load, or it met an exception that belongs to no job. */
  | { type: 'dying'; failure: Failure }
  | { type: 'log'; task: string; line: LogLine; traceId?: string }
  /** A rejection that belongs to no job, or an error of code that outlived its job. */
  | { type: 'leftover'; failure: Failure; kind?: string; wasThrown: boolean }
  | FromJob;

/** Of an output. With neither `bytes` nor `failure`, it is the end. */
export interface Piece {
  bytes?: Uint8Array;
  failure?: Failure;
}

export type FromJob = { id: number } & (
  | { type: 'started' }
  /** The job's time to start had passed, so it will not run here. */
  | { type: 'declined' }
  | { type: 'progress'; report: ProgressReport }
  | { type: 'workdir' }
  /** Without `data`, the worker pulls it in pieces. */
  | {
      type: 'output';
      file: number;
      filename: string;
      options: FileOptions;
      data?: string | Uint8Array;
      isWhole: boolean;
    }
  | ({ type: 'piece'; file: number } & Piece)
  | { type: 'deed'; deed: Deed }
  | { type: 'fetch'; number: number; want: Want }
  /** The job has failed, though its code may still run. */
  | { type: 'broke'; failure: Failure }
  | { type: 'returned'; ending: RunEnding }
  | { type: 'threw'; failure: Failure }
);

/** `by` is a job's id, or 0 for code that belongs to none. */
export type Alarm = { type: 'blocked'; by: number; ms: number } | { type: 'free' } | { type: 'out-of-memory' };

const HEADER_BYTES = 4;
const OPENING_BRACE = 0x7b;

/** Milliseconds on a clock that all processes of a machine share, and that nobody sets. */
export const machineTime = (): number => Number(process.hrtime.bigint() / 1_000_000n);

/** The messages of every step go as JSON, which is quicker. Others may hold bytes, or a field that is undefined. */
function isPlain(message: ToRunner | FromRunner | Alarm): boolean {
  return message.type === 'news' || (message.type === 'deed' && ['end', 'emit'].includes(message.deed.type));
}

export function frameOf(message: ToRunner | FromRunner | Alarm): Buffer {
  const body = isPlain(message) ? Buffer.from(JSON.stringify(message)) : serialize(message);
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header.writeUInt32BE(body.length);
  return Buffer.concat([header, body]);
}

/** Returns once the system has the message. So it arrives even if the next line of a tool blocks or crashes. */
export function sendNow(pipe: number, message: FromRunner | Alarm): void {
  const frame = frameOf(message);
  for (let sent = 0; sent < frame.length;) sent += writeSync(pipe, frame, sent);
}

/** What is no frame destroys the stream, with an error. */
export function readFrames<Message>(stream: Readable, hear: (message: Message) => void): void {
  let chunks: Buffer[] = [];
  let [size, needed] = [0, HEADER_BYTES];
  stream.on('data', (chunk: Buffer) => {
    chunks.push(chunk);
    if ((size += chunk.length) < needed) return;
    let rest = chunks.length === 1 ? chunk : Buffer.concat(chunks);
    while (rest.length >= (needed = HEADER_BYTES + (rest.length < HEADER_BYTES ? 0 : rest.readUInt32BE()))) {
      let message: Message;
      try {
        const body = rest.subarray(HEADER_BYTES, needed);
        message = body[0] === OPENING_BRACE ? JSON.parse(body.toString()) : deserialize(body);
      } catch (cause) {
        return void stream.destroy(new Error('Something else has written to the pipe.', { cause }));
      }
      rest = rest.subarray(needed);
      hear(message);
    }
    [chunks, size] = [rest.length > 0 ? [rest] : [], rest.length];
  });
}

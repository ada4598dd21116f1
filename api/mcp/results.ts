import { pathToFileURL } from 'node:url';
import type { CallToolResult, ResourceLink } from '@modelcontextprotocol/server';
import type { Envelope } from '../../task/envelope-schema';
import { isObject, stringifyExact, type JsonObject } from '../../task/json';
import type { Problem } from '../../task/problem';
import { creditsText, cut } from '../../task/text';
import type { Desk, Downloads } from './desk';

export type Question = Extract<Envelope['waiting_for'][number], { type: 'answer' }>;

/** Many clients show their model nothing but the text, so that holds a result of ordinary size too. */
const LONGEST_SHOWN = 8000;

export const questionsOf = (task: Envelope): Question[] => task.waiting_for.filter((wait) => wait.type === 'answer');
export const needsCaller = (task: Envelope): boolean => task.completed_at !== null || questionsOf(task).length > 0;

function awaited(wait: Envelope['waiting_for'][number]): string {
  switch (wait.type) {
    case 'answer':
      return `an answer: ${wait.message}`;
    case 'time':
      return wait.until;
    case 'task':
      return `the task ${wait.task_id}`;
    case 'limit':
      return `a place under the limit ${wait.name}`;
    case 'file':
      return `the file ${wait.name} to be fetched`;
    case 'worker':
      return `a worker. ${wait.message}`;
  }
}

/** How far the task has come, in one line. */
export function statusLine({ status, state, progress, waiting_for: [wait], error }: Envelope): string {
  if (error) return `${error.message} (${error.code})`;
  if (wait && (state !== 'running' || wait.type === 'answer')) return `Waiting for ${awaited(wait)}`;
  const detail = progress?.message ?? progress?.step;
  if (progress) return `${progress.percent}%${detail ? `: ${detail}` : ''}`;
  return status.replace(/^./, (letter) => letter.toUpperCase());
}

function resultWith(task: Envelope, lines: (string | undefined)[], structured: JsonObject): CallToolResult {
  return {
    content: [{ type: 'text', text: [...lines, ...task.warnings].filter(Boolean).join('\n') }],
    // Exact numbers become plain ones here. The text has them as they were written.
    structuredContent: JSON.parse(JSON.stringify(structured)),
    _meta: { 'taskyard/task_id': task.id },
  };
}

function linkOf({ filename, mime_type, size_bytes, url, expires_at, path }: Downloads['files'][number]): ResourceLink {
  return {
    type: 'resource_link',
    name: filename,
    uri: path ? pathToFileURL(path).href : url,
    mimeType: mime_type,
    size: size_bytes,
    description: path ? `Saved as ${path}` : `The link works until ${expires_at}. get_task gives a new one.`,
  };
}

async function succeeded(desk: Desk, task: Envelope): Promise<CallToolResult> {
  const { id, result, charged } = task;
  const { files, trouble } = await desk.downloads(id);
  const whole = typeof result === 'string' ? result : stringifyExact(result);
  const shown = cut(whole, LONGEST_SHOWN);
  const lines = [
    `The task ${id} succeeded, and cost ${creditsText(charged)}.`,
    shown === whole ? whole : `${shown}\n(This is cut short. structuredContent has the whole result.)`,
    trouble,
  ];
  const told = resultWith(task, lines, isObject(result) ? result : { result });
  return { ...told, content: [...told.content, ...files.map(linkOf)] };
}

function unsuccessful(task: Envelope): CallToolResult {
  const { id, status, error, charged } = task;
  const fate = { failed: 'failed', canceled: 'was cancelled' }[String(status)] ?? 'expired before it could run';
  const lines = [`The task ${id} ${fate}, and cost ${creditsText(charged)}.`, error ? statusLine(task) : undefined];
  return { ...resultWith(task, lines, { task_id: id, status, error, charged }), isError: true };
}

function unfinished(task: Envelope): CallToolResult {
  const { id, status, progress, waiting_for } = task;
  const questions = questionsOf(task).map(
    ({ name, message, schema }) =>
      `The question ${JSON.stringify(name)}: ${message}\nIts answer is ${schema ? `JSON of this schema: ${stringifyExact(schema)}` : 'any JSON value.'}`,
  );
  const [line, next] =
    questions.length > 0
      ? [
          `The task ${id} needs an answer from your user.`,
          `Ask your user, then call answer_task with the task_id ${id}, the question’s name and the value.`,
        ]
      : [
          `The task ${id} is still ${status}. ${statusLine(task)}`,
          `Call get_task with the task_id ${id} to wait on, or cancel_task to stop it. Calling the tool again would start another task.`,
        ];
  return resultWith(task, [line, ...questions, next], { task_id: id, status, progress, waiting_for, next });
}

/** The task's outcome, or else how to go on with it. */
export async function resultOf(desk: Desk, task: Envelope): Promise<CallToolResult> {
  if (task.status === 'succeeded') return succeeded(desk, task);
  return task.completed_at === null ? unfinished(task) : unsuccessful(task);
}

/** As a result and not as an error of the protocol, so that the model reads it and can mend its call. */
export function refusalOf({ message, reason, code = reason }: Problem): CallToolResult {
  return { content: [{ type: 'text', text: message }], structuredContent: { error: { code, message } }, isError: true };
}

import express, { type Request, type RequestHandler, type Response } from 'express';
import { messageOf } from '../../infra/errors';
import { jsonDepth } from '../../task/json';
import { byteSize, LIMITS } from '../../task/limits';
import { Problem } from '../../task/problem';

/** Whatever its content type says, since `curl -d` calls JSON a form. */
const readText = express.text({ type: () => true, limit: LIMITS.bodyBytes });

export function runMiddleware(middleware: RequestHandler, request: Request, response: Response): Promise<void> {
  return new Promise(
    (resolve, reject) => void middleware(request, response, (error: unknown) => (error ? reject(error) : resolve())),
  );
}

/** The body as text and as a value. No body counts as `{}`. */
export async function readJson(request: Request, response: Response): Promise<{ text: string; value: unknown }> {
  try {
    await runMiddleware(readText, request, response);
  } catch (error) {
    if (error instanceof Error && 'type' in error && error.type === 'entity.too.large') {
      throw new Problem('too_large', `The body is past the limit of ${byteSize(LIMITS.bodyBytes)}.`, {
        limit_bytes: LIMITS.bodyBytes,
      });
    }
    throw new Problem('invalid_json', `The body cannot be read: ${messageOf(error)}.`);
  }
  // An app that Taskyard is mounted in may have parsed the body already.
  const sent: unknown = request.body ?? '';
  const text = (typeof sent === 'string' ? sent : JSON.stringify(sent)).trim() || '{}';
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new Problem('invalid_json', `The body is not valid JSON: ${messageOf(error)}.`);
  }
  if (jsonDepth(text) > LIMITS.bodyDepth) {
    throw new Problem('too_large', `The body nests deeper than the limit of ${LIMITS.bodyDepth} levels.`, {
      limit_levels: LIMITS.bodyDepth,
    });
  }
  return { text, value };
}

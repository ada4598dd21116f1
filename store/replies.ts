import { digest } from '../infra/digest';
import { checkSize, type Reply } from '../task/answers';
import { parseExact, stringifyExact } from '../task/json';

/** An answer, which is the same as another whatever the order of its keys. It throws if it is too large. */
export function replyOf(name: string, text: string): Reply {
  checkSize(text);
  return { name, text, hash: digest(stringifyExact(parseExact(text), true)).slice(0, 32) };
}

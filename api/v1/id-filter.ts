import { parseId } from '../../task/ids';
import { invalidField } from '../../task/problem';

/** The id that a list's filter gives, in either spelling. Undefined without the filter. */
export function idIn(field: string, prefix: string, noun: string, text: string | undefined): string | undefined {
  if (text === undefined) return undefined;
  const id = parseId(prefix, text);
  if (!id) throw invalidField(field, `Not a ${noun} id.`, 'invalid_request');
  return id;
}

// The client runs in Node and in browsers from one source, so it imports none of Node's modules, and asks for them here.

interface NodeModules {
  'node:crypto': typeof import('node:crypto');
  'node:events': typeof import('node:events');
  'node:fs': typeof import('node:fs');
  'node:http': typeof import('node:http');
  'node:https': typeof import('node:https');
  'node:path': typeof import('node:path');
  'node:stream': typeof import('node:stream');
}

/** A bundler may give a page a `process` of its own, which names no version of Node. */
export const isNode = typeof process === 'object' && Boolean(process.versions?.node);

/** `what` begins the error that a browser gets. */
export function nodeModule<Name extends keyof NodeModules>(name: Name, what: string): NodeModules[Name];
export function nodeModule(name: string, what: string): unknown {
  if (!isNode) throw new TypeError(`${what} works only in Node.`);
  // Node 21 and 22.0 to 22.2 lack the first. The second is spelt so that no bundler follows it.
  return process.getBuiltinModule?.(name) ?? Reflect.get(module, 'require').call(module, name);
}

export const setting = (name: string): string | undefined => (isNode ? process.env[name] : undefined);

/** Node warns of an eleventh. */
export function allowManyListeners(signal: AbortSignal): void {
  if (isNode) nodeModule('node:events', 'This').setMaxListeners(0, signal);
}

/** Not `crypto.randomUUID`, which a page has only if it came over HTTPS. */
export function randomUuid(): string {
  const digits = crypto.getRandomValues(new Uint8Array(32)).values();
  return 'xxxxxxxx-xxxx-4xxx-axxx-xxxxxxxxxxxx'.replace(/x/g, () => (Number(digits.next().value) % 16).toString(16));
}

/** By its tag, since it may come from another realm. */
export const isDate = (value: unknown): value is Date => Object.prototype.toString.call(value) === '[object Date]';

export async function textOf(body: AsyncIterable<Uint8Array>): Promise<string> {
  const decoder = new TextDecoder();
  let text = '';
  for await (const chunk of body) text += decoder.decode(chunk, { stream: true });
  return text + decoder.decode();
}

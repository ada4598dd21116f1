import { isObject, type JsonObject } from './json';

export const MASK = '[REDACTED]';

/** Matched against the end of a key in snake case: `db_password` is a secret, `password_hint` and `tokens_in` are not. */
const SECRET_KEY =
  /(^|_)(pass(word|wd|phrase)|secret|api_?key|authorization|cookie|(secret|private|secret_access)_key|(access|refresh|auth|id|api|bearer|session|bot|github)_token)$|^token$/;

const CREDENTIALS = [
  /-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----[\s\S]*?(-----END [A-Z ]{0,20}PRIVATE KEY-----|$)/,
  // A digit tells a token from prose such as "bearer responsibilities".
  /(?<=\b[Bb]earer )(?=[\w.~+/-]{0,200}\d)[\w.~+/-]{12,}=*/,
  /(?<![\w-])eyJ[\w-]{8,}\.eyJ[\w-]{8,}\.[\w-]*/,
  /(?<![\w-])sk-(?=[\w-]{0,200}[\dA-Z])[\w-]{16,}/,
  /\b([sr]k_(live|test)|gh[pousr]|github_pat|whsec|ty[kt])_[\w+/=-]{16,}/,
  /\b(xox[abprs]-|glpat-|AIza)[\w-]{20,}/,
  // A presigned URL names its key's id, which is no secret there.
  /(?<!Credential=)\b(AKIA|ASIA)[A-Z0-9]{16}\b/,
  /(?<=:\/\/[^\s:/@]{0,100}:)[^\s/@]{1,200}(?=@)/,
];
const CREDENTIAL = new RegExp(CREDENTIALS.map(({ source }) => source).join('|'), 'g');

export function maskText(text: string): string {
  return text.replace(CREDENTIAL, MASK);
}

function namesSecret(key: string): boolean {
  return SECRET_KEY.test(
    key
      .replace(/([a-z])([A-Z])/g, '$1_$2')
      .replace(/[-. ]/g, '_')
      .toLowerCase(),
  );
}

/** A copy for reading, without the values of keys named as secrets, or credentials inside text. */
export function mask(value: JsonObject): JsonObject;
export function mask(value: unknown): unknown;
export function mask(value: unknown): unknown {
  if (typeof value === 'string') return maskText(value);
  if (Array.isArray(value)) return value.map(mask);
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => {
      const hidden = item !== null && typeof item !== 'boolean' && namesSecret(key);
      return [key, hidden ? MASK : mask(item)];
    }),
  );
}

/** A file's URL without its query and fragment, or without the content of a `data:` URI. */
export function maskUrl(url: string): string {
  return /^data:/i.test(url) ? url.replace(/^([^,]{0,255},)?.*/s, `$1${MASK}`) : url.replace(/([?#]).*/s, `$1${MASK}`);
}

/** A request, or an agent task's fields, with the URLs of its `files` masked. */
export function maskFileUrls(request: JsonObject): JsonObject {
  if (!isObject(request.files)) return request;
  const files = Object.entries(request.files).map(([name, file]) => [
    name,
    isObject(file) && typeof file.url === 'string' ? { ...file, url: maskUrl(file.url) } : file,
  ]);
  return { ...request, files: Object.fromEntries(files) };
}

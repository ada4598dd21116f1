import { digest } from '../../infra/digest';
import { SettingsError } from '../../infra/environment';
import type { NewRow, Rows } from '../../task/journal';
import type { SecretMask } from '../../task/secret-mask';
import type { Secrets } from '../secrets';

// A stored step may hold the value of a secret that has since been replaced or removed. So that it can still be masked,
// the journal keeps each value that its task has read, encrypted as the secret itself is.

/** No secret's name has it. */
const MARK = '#';

export function secretRow(name: string, sealed: string): NewRow {
  const version = `${name}${MARK}${digest(sealed).slice(0, 12)}`;
  return { type: 'secret', name: version, status: 'succeeded', startedAt: Date.now(), value: { text: sealed } };
}

/** Gives the mask all values that the task has read. False if this process lacks the key to one of them. */
export function maskRead(mask: SecretMask, secrets: Secrets, account: string, rows: Rows): boolean {
  let isWhole = true;
  for (const { name: version, value } of rows.where(({ type }) => type === 'secret')) {
    const [name = version] = version.split(MARK);
    try {
      if (value && 'text' in value) mask.add(version, secrets.unseal(account, name, value.text));
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error;
      isWhole = false;
    }
  }
  return isWhole;
}

import { generateKeyPairSync, sign, type KeyObject } from 'node:crypto';
import { Receiver } from './receiver';

export const ISSUER = 'https://login.example';

/** Signs JWTs, and serves its key on loopback. */
export class Issuer extends Receiver {
  private readonly keys = generateKeyPairSync('rsa', { modulusLength: 2048 });

  /** Starts it, and gives the settings of an API that trusts it. */
  async settings() {
    await this.start();
    const jwks = JSON.stringify({ keys: [this.keys.publicKey.export({ format: 'jwk' })] });
    this.answers.set('/jwks', (response) => response.end(jwks));
    return {
      TASKYARD_JWT_ISSUER: ISSUER,
      TASKYARD_JWT_AUDIENCE: 'taskyard',
      TASKYARD_JWT_JWKS_URL: `${this.url}/jwks`,
    };
  }

  jwt(claims: object, key: KeyObject = this.keys.privateKey, alg = 'RS256') {
    const part = (value: object) => Buffer.from(JSON.stringify(value)).toString('base64url');
    const text = `${part({ alg })}.${part({ iss: ISSUER, aud: 'taskyard', sub: 'one', exp: Date.now() / 1000 + 3600, ...claims })}`;
    return `${text}.${alg === 'none' ? '' : sign('sha256', Buffer.from(text), key).toString('base64url')}`;
  }
}

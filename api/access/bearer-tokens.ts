import { createRemoteJWKSet, errors, jwtVerify, type JWTVerifyGetKey } from 'jose';
import { type Grant, grantOf } from '../../shared/access/claims.js';
import { Refusal } from '../../shared/problems.js';
import { messageOf } from '../../shared/setup-error.js';
import { type Provider, PROVIDER_TIMEOUT_SECONDS } from './provider.js';

// No HMAC: its secret would be a key that the provider publishes.
const ALGORITHMS = ['RS', 'PS', 'ES']
  .flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`))
  .concat('EdDSA', 'Ed25519');

/** For a provider whose clock is ahead of ours. Expiry gets no such grace. */
const CLOCK_SKEW_SECONDS = 30;

export const isJwt = (token: string) => /^[\w-]+\.[\w-]+\.[\w-]*$/.test(token);

const refused = (reason: string) => new Refusal('unauthenticated', `This token is not valid: ${reason}.`);

/** Checks the provider's JWTs for this API. */
export class BearerTokens {
  #keys?: JWTVerifyGetKey;

  constructor(
    private readonly provider: Provider,
    private readonly audience: string,
  ) {}

  async verify(token: string): Promise<Grant & { expiresAt: number }> {
    const { issuer, jwks_uri = '' } = (await this.provider.configuration()).serverMetadata();
    const { payload } = await jwtVerify(token, this.#keysAt(jwks_uri), {
      issuer,
      audience: this.audience,
      algorithms: ALGORITHMS,
      requiredClaims: ['sub', 'exp'],
      clockTolerance: CLOCK_SKEW_SECONDS,
    }).catch((error: unknown) => {
      if (error instanceof Refusal) throw error;
      throw refused(error instanceof errors.JWTExpired ? 'it has expired' : messageOf(error));
    });
    const expiresAt = (payload.exp ?? 0) * 1000;
    if (expiresAt <= Date.now()) throw refused('it has expired');
    if (payload.cnf) throw refused('it is bound to a key, and Baton takes only bearer tokens');
    return { ...grantOf(payload, this.provider.settings.claims), expiresAt };
  }

  /** A key that the provider lacks is the token's fault. Any other failure to get one is the provider's. */
  #keysAt(url: string): JWTVerifyGetKey {
    const keys = (this.#keys ??= createRemoteJWKSet(new URL(url), {
      timeoutDuration: PROVIDER_TIMEOUT_SECONDS * 1000,
      cacheMaxAge: 600_000,
      cooldownDuration: 2000,
    }));
    return async (header, token) => {
      try {
        return await keys(header, token);
      } catch (error) {
        if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys)
          throw error;
        throw this.provider.unavailable(error);
      }
    };
  }
}

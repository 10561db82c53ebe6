import type { FastifyBaseLogger } from 'fastify';
import * as oidc from 'openid-client';
import type { OidcSettings } from '../../shared/access/oidc-settings.js';
import { Refusal } from '../../shared/problems.js';
import { messageOf } from '../../shared/setup-error.js';

export const PROVIDER_TIMEOUT_SECONDS = 5;
const RETRY_MS = 1000;

const withoutSlash = (url: string) => url.replace(/\/$/, '');

function clientAuth(secret: string | undefined): oidc.ClientAuth {
  if (!secret) return oidc.None();
  return (server, ...request) => {
    const takesBasic = server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true;
    const authenticate = takesBasic ? oidc.ClientSecretBasic(secret) : oidc.ClientSecretPost(secret);
    authenticate(server, ...request);
  };
}

/** The OIDC provider. It is first asked when it is needed, so that Baton starts, and keys work, without it. */
export class Provider {
  #configuration?: Promise<oidc.Configuration>;

  constructor(
    readonly settings: OidcSettings,
    private readonly log: FastifyBaseLogger,
  ) {}

  configuration(): Promise<oidc.Configuration> {
    return (this.#configuration ??= this.#discover().catch((error: unknown) => {
      // The failure stands for a moment, so that a flood of requests is not passed on to the provider.
      setTimeout(() => (this.#configuration = undefined), RETRY_MS).unref();
      throw this.unavailable(error);
    }));
  }

  unavailable(cause: unknown): Refusal {
    const { issuer } = this.settings;
    this.log.warn({ issuer, reason: reasonOf(cause) }, 'The OIDC provider cannot be used');
    return new Refusal(
      'unavailable',
      'The OIDC provider cannot be reached. Try again shortly, or use a key.',
    );
  }

  async #discover(): Promise<oidc.Configuration> {
    const { issuer, clientId = 'baton', clientSecret } = this.settings;
    const isLoopback = issuer.startsWith('http:');
    const configuration = await oidc.discovery(new URL(issuer), clientId, {}, clientAuth(clientSecret), {
      timeout: PROVIDER_TIMEOUT_SECONDS,
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- marked so only to discourage it beyond loopback
      execute: [oidc.enableNonRepudiationChecks, ...(isLoopback ? [oidc.allowInsecureRequests] : [])],
    });
    const { issuer: named, jwks_uri: keys = '' } = configuration.serverMetadata();
    // The library lets some multi-tenant issuers stand for every tenant, any of whom could hand out roles.
    if (withoutSlash(named) !== withoutSlash(issuer)) throw new Error(`It calls itself ${named}.`);
    if (!(isLoopback ? /^https?:/ : /^https:/).test(keys)) throw new Error('It has no https jwks_uri.');
    return configuration;
  }
}

/** For the log. The libraries' errors also hold tokens and claims, so they are never logged whole. */
export function reasonOf(error: unknown): string {
  if (error instanceof oidc.ResponseBodyError || error instanceof oidc.AuthorizationResponseError)
    return [error.error, error.error_description].filter(Boolean).join(': ');
  const { cause } = error as Error;
  return cause instanceof Error ? messageOf(cause) : messageOf(error);
}

// The calls of openid-client that the Go tests make, one in each process, with the config from its page.
import * as client from "openid-client";

const scope = "openid profile groups offline_access";

/** @param {client.TokenEndpointResponse & client.TokenEndpointResponseHelpers} tokens */
const withClaims = (tokens) => ({ ...tokens, claims: tokens.claims() });

const steps = (config, input) => ({
  async authorize() {
    const checks = { pkceCodeVerifier: client.randomPKCECodeVerifier(), expectedState: client.randomState(), expectedNonce: client.randomNonce() };
    const url = client.buildAuthorizationUrl(config, {
      redirect_uri: input.redirectURI,
      scope,
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      code_challenge: await client.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: "S256",
    });
    return { url, checks };
  },
  exchange: () => client.authorizationCodeGrant(config, new URL(input.callback), input.checks).then(withClaims),
  refresh: () => client.refreshTokenGrant(config, input.token).then(withClaims),
  userinfo: async () => ({ claims: await client.fetchUserInfo(config, input.token, input.subject) }),
  introspect: async () => ({ claims: await client.tokenIntrospection(config, input.token) }),
  revoke: () => client.tokenRevocation(config, input.token).then(() => ({})),
  logout: async () => ({ url: client.buildEndSessionUrl(config, { id_token_hint: input.token, post_logout_redirect_uri: input.then, state: "bye" }) }),
  async device() {
    const device = await client.initiateDeviceAuthorization(config, { scope });
    return { url: device.verification_uri_complete, device };
  },
  poll: () => client.pollDeviceAuthorizationGrant(config, input.device, undefined, { signal: AbortSignal.timeout(30_000) }).then(withClaims),
});

/** Prints a step's result as JSON. A refusal by the server is a result; anything that the library itself rejects ends the process. */
export async function run(config, step, input) {
  const result = await steps(config, input)[step]().catch((error) => {
    if (error instanceof client.WWWAuthenticateChallengeError) return { error: error.cause[0].parameters.error };
    if (error instanceof client.ResponseBodyError || error instanceof client.AuthorizationResponseError) return { error: error.error };
    throw error;
  });
  process.stdout.write(JSON.stringify(result));
}

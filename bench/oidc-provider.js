// node oidc-provider.js PORT CLIENT_ID SECRET REDIRECT_URI: the least that oidc-provider
// can do for a login. It stores in memory, shows no page and checks no credential.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { createServer } from "node:http";

import Provider from "oidc-provider";

const [port, clientId, secret, redirectUri] = process.argv.slice(2);
const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });

const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [clientId, "second"].map((id) => ({ client_id: id, client_secret: secret, redirect_uris: [redirectUri] })),
  jwks: { keys: [privateKey.export({ format: "jwk" })] },
  cookies: { keys: [randomUUID()] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  // The second application asks for no consent, and each visit to it is a first one.
  loadExistingGrant: ({ oidc }) =>
    oidc.client.clientId === "second" ? newGrant(oidc.session.accountId, "second") : provider.Grant.find(oidc.result?.consent?.grantId),
});

async function newGrant(accountId, client) {
  const grant = new provider.Grant({ accountId, clientId: client });
  grant.addOIDCScope("openid");
  await grant.save();
  return grant;
}

async function approve(request, response) {
  const accountId = randomUUID();
  const { jti: grantId } = await newGrant(accountId, clientId);
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId } });
}

const protocol = provider.callback();
createServer((request, response) =>
  request.url.startsWith("/interaction/") ? approve(request, response) : protocol(request, response),
).listen(Number(port), "127.0.0.1");

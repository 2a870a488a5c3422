# A server for the examples. ../config/idp.example.yaml explains every key.
organizations:
  - id: works
    name: Works
    api_key: ${HR_API_KEY}
    default_groups: [employees]

clients:
  - client_id: intranet
    name: Intranet
    organization: works
    client_secret: ${CLIENT_SECRET}
    redirect_uris: [http://localhost:3004/callback]

  - client_id: tools
    name: Tools
    organization: works
    client_secret: ${CLIENT_SECRET}
    resource: http://localhost:3005/mcp
    scopes: [tools:use]
    guest_redirect_uris: [loopback]

  - client_id: acme
    name: Acme
    client_secret: ${CLIENT_SECRET}
    api_key: ${IDP_API_KEY}
    redirect_uris: [http://localhost:3000/callback]
    allowed_purposes: [employees, premium]

  # Outside an example, each site has a secret of its own.
  - client_id: cinema
    name: Cinema
    client_secret: ${CLIENT_SECRET}
    redirect_uris: [http://localhost:3002/callback]
    allowed_purposes: [acme/age-verified]
    subject_type: anonymous

  - client_id: winery
    name: Winery
    client_secret: ${CLIENT_SECRET}
    redirect_uris: [http://localhost:3003/callback]
    allowed_purposes: [acme/age-verified]
    subject_type: anonymous

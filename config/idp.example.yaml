# idp serve --config idp.yaml
#
# Every key is optional, and a value shown without ${...} is its default.
# ${NAME} takes a value from the environment; an unset one stops start-up. ${NAME:-default} works too.
# KEY_file takes a key's value from a file: secret_file, client_secret_file, api_key_file.
# A key can also be set as IDP_<KEY> or IDP_<KEY>_FILE: IDP_LISTEN, IDP_SECRET_FILE.

# The address people and applications use, exactly as it appears in tokens. It may have a
# path; plain http is allowed on loopback only. Commitments are derived from it, so choose
# it before you enrol anyone and keep it.
issuer: http://localhost:8080
# To change it all the same, and enrol everyone again, start once with the old value here.
# previous_issuer: https://old.example.com
listen: 127.0.0.1:8080

# Holds the SQLite database and, if `secret` is left out, a generated one.
data_dir: ./data

# Encrypts the signing keys; 32 characters or more. Backups need it too.
# secret: ${IDP_SECRET}
# To change it, start once with the old value here.
# previous_secret: ${IDP_OLD_SECRET}

# Set both to run several replicas.
database_url: # postgres://muster:password@db/muster
redis_url: # redis://cache:6379

# Set both to mail people their links. `idp mail test ADDRESS` checks them.
smtp_url: # smtp://user:password@mail.example.com, or smtps://
mail_from: # Acme <id@example.com>

rate_limit:
  enabled: true
  per_minute: 0 # requests from one address; 0 is the built-in budget

# X-Forwarded-For counts only from these addresses or ranges.
trusted_proxies: []

# Serve https directly. The files are read again when they change.
tls:
  cert_file:
  key_file:

metrics_listen: # 127.0.0.1:9090
log_level: info # debug, info, warn or error

# The browser's zero-knowledge prover, for a binary that was built without it.
prover_file:

lifetimes:
  token: 1h # ID and access tokens
  refresh_token: 720h # counted from its last use
  session: 12h # how long a browser's approval of an application holds
  signing_key: 2160h # how long a key signs before the next takes over
  sign_in_history: 2160h # how long sign-ins to an organisation's applications stay on record; 0s: none

# An organisation has people, groups and one sign-in for all its applications.
organizations:
#  - id: initech
#    name: Initech
#    url: # offered after an invite; default: the member's page
#    logo: # a PNG, JPEG, WebP, GIF or SVG file
#    default_groups: [] # for a person who is added with none
#    # These are as for a client, below. With the API key the server lists this file's applications.
#    api_key: ${INITECH_API_KEY}
#    stewards: {}
#    steward_changes: unanimous

clients:
  # An application of an organisation:
#  - client_id: wiki
#    organization: initech # or a client, whose members are then the people
#    allowed_purposes: [employees] # who gets in; empty: any of the organisation's groups
#    visible_groups: [] # which groups it is told of; empty: all
#    # In an organisation subject_type is account, and cross_device false, unless they are set.
#    client_secret: ${WIKI_SECRET}
#    redirect_uris: [http://localhost:3001/callback]

  # A client that names no organisation has its own groups, and its own sign-in.
  - client_id: acme
    name: Acme
    url: http://localhost:3000/ # offered after an invite; default: the first redirect's site
    logo: # an image file
    default_groups: # if it serves as an organisation

    # With neither client_secret nor public_keys the client is public and must use PKCE.
    client_secret: ${ACME_SECRET}
    previous_client_secret: # works too, while the application changes over
    public_keys: [] # PEM or JWK texts, for private_key_jwt

    # The backend's key for /v1; 32 characters or more. Without it the client has no groups
    # of its own. Change it with `idp client rotate-key` first, then here.
    api_key: ${ACME_API_KEY}

    redirect_uris: [http://localhost:3000/callback]
    post_logout_redirect_uris: []
    backchannel_logout_uri: # told when a person signs out or is removed

    require_membership: true # false lets in anyone who makes a wallet
    allowed_purposes: [employees, contractors] # empty: any of its own; owner/purpose: a shared one
    subject_type: did # did, pairwise or anonymous
    membership_proof: any # any or zk

    cross_device: true # false: no QR code, no `idp login` for a browser, no device flow
    id_token_signed_response_alg: RS256 # or ES256
    always_refresh: false # true: refresh tokens without the offline_access scope
    placeholder_email: false # true: an unverified address under .invalid for those with none
    trust_profile_email: false # true: email_verified is true for a profile's address

    resource: "" # makes it an API: the audience of its tokens; see docs/apis.md
    scopes: [] # that those tokens may have
    access_token_ttl: 0s # how long they last; 0s is five minutes
    guest_redirect_uris: [] # where clients that nobody registered may be answered: https addresses, or loopback
    client_document_hosts: [] # the hosts from which their metadata documents are fetched
    resources: [] # the APIs of its organisation that it may call
    forward_auth: [] # the origins at which a proxy guards it; see docs/forward-auth.md

    # Read once, when the client's contract is made. Later changes are commits.
    stewards: {} # name: public key, from `idp identity show NAME --public-key-hex`
    steward_changes: unanimous # or majority

paths:
  /v1/login/{id}:
    parameters: &attempt [{name: id, in: path, required: true, description: From the address of the sign-in page., schema: {type: string}}]
    get:
      operationId: getLogin
      tags: [wallet]
      summary: See what a sign-in asks for
      description: A wallet must refuse an issuer other than the one that it asked.
      responses:
        "200": {description: The attempt., content: {application/json: {schema: {$ref: "#/components/schemas/Login"}}}}
        default: &refusal {$ref: "#/components/responses/Refusal"}
    post:
      operationId: approveLogin
      tags: [wallet]
      summary: Approve a sign-in
      description: A refusal leaves the attempt open.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [assertion]
              properties:
                assertion:
                  type: string
                  description: A compact JWS of `typ` `muster-login+jwt`, with `iss` (the DID), `aud` (the issuer), `client_id` and `nonce` (the challenge).
                membership: {$ref: "#/components/schemas/MembershipProof"}
                copy_permit: {type: boolean, description: Asks for a permit to store a copy of the wallet. Only a member gets one.}
      responses: &status
        "200":
          description: How the attempt stands.
          content:
            application/json:
              schema:
                type: object
                required: [status]
                properties:
                  status: {type: string, enum: [pending, approved]}
                  copy_permit: {type: string, description: Only for the answer that asked for it. It lasts an hour.}
        default: *refusal

  /v1/login/{id}/status:
    parameters: *attempt
    get:
      operationId: getLoginStatus
      tags: [wallet]
      summary: See whether a sign-in has been approved
      responses: *status

  /v1/membership/witness:
    get:
      operationId: getWitness
      tags: [wallet, members]
      summary: Get one leaf's path in the current root
      description: A 404 says why there is none, as not_a_member, removed, not_published_yet or external_root.
      parameters:
        - &client {$ref: "#/components/parameters/Client"}
        - &purpose {$ref: "#/components/parameters/Purpose"}
        - {name: leaf_commitment, in: query, required: true, schema: &element {$ref: "#/components/schemas/Element"}}
      responses:
        "200":
          description: The witness.
          content:
            application/json:
              schema:
                type: object
                required: [root_id, root_hash, leaf_index, siblings, path_indices]
                properties:
                  <<:
                    - &root {root_id: {type: string}, root_hash: *element}
                    - &path
                      leaf_index: {type: integer, minimum: 0, maximum: 16777215}
                      siblings: {type: array, minItems: 24, maxItems: 24, items: *element, description: The leaf's sibling first.}
                      path_indices: {type: array, minItems: 24, maxItems: 24, items: {type: integer, enum: [0, 1]}, description: 0 where the node is on the left.}
        default: *refusal

  /v1/membership/leaves:
    get:
      operationId: getLeaves
      tags: [wallet]
      summary: Get every leaf of a root that has at most 16,384
      description: Anyone may cache the answer for good. Any root but the current one gets 409 `root_changed`, and a larger one `group_too_large`.
      parameters: [*client, *purpose, &rootHash {name: root_hash, in: query, required: true, schema: *element}]
      responses:
        "200":
          description: For each leaf in order of slot, the slot as 4 big-endian bytes, and then the leaf's 32.
          content: {application/octet-stream: {schema: {type: string, format: binary}}}
        default: *refusal

  /v1/membership/sample:
    get:
      operationId: getSample
      tags: [wallet]
      summary: Get paths that show the size of a root with more than 16,384 leaves
      description: Any root but the current one gets 409 `root_changed`, and a smaller one `group_too_small`.
      parameters:
        - *client
        - *purpose
        - *rootHash
        - {name: seed, in: query, required: true, description: Draws the slots. Pick it at random each time., schema: {type: string, pattern: "^[0-9a-fA-F]{64}$"}}
      responses:
        "200":
          description: The lowest 176 drawn slots that hold a leaf.
          content:
            application/json:
              schema:
                type: object
                required: [leaves, nodes]
                properties: &paths
                  leaves:
                    type: array
                    description: In order of slot.
                    items: {type: object, required: [index, leaf], properties: {index: {type: integer}, leaf: *element}}
                  nodes:
                    type: array
                    description: The siblings that the leaves do not give, from the bottom up and from left to right.
                    items: *element
        default: *refusal

  /v1/membership/witnesses:
    get:
      operationId: getBucket
      tags: [wallet]
      summary: Get the paths of a bucket of leaves, without saying which is yours
      description: A leaf is in bucket `leaf mod buckets`. If the answer's `buckets` is not the number you used, ask again.
      parameters:
        - *client
        - *purpose
        - {name: bucket, in: query, required: true, schema: {type: integer, minimum: 0}}
        - {name: from, in: query, description: The `next` of the page before., schema: {type: integer, minimum: 0, maximum: 16777215}}
      responses:
        "200":
          description: The bucket.
          content:
            application/json:
              schema:
                type: object
                required: [root_id, root_hash, leaf_count, buckets, bucket, leaves, nodes]
                properties:
                  <<: [*root, *paths]
                  leaf_count: {type: integer}
                  buckets: {type: integer, description: "The largest power of two not above leaf_count / 256, and at least 1."}
                  bucket: {type: integer}
                  next: {type: integer, description: "The slot at which the next page begins, if the bucket has more than these 4,096 leaves."}
        default: *refusal

  /v1/zk/keys:
    get:
      operationId: describeKeys
      tags: [wallet]
      summary: Find the keys that zero-knowledge proofs are made with
      responses:
        "200":
          description: Where they are.
          content:
            application/json:
              schema:
                type: object
                required: [circuit, sha256, size, path]
                properties:
                  circuit: {type: string}
                  sha256: {type: string}
                  size: {type: integer, description: Bytes.}
                  path: {type: string, description: "To download, under the issuer."}
        default: *refusal

  /v1/zk/keys/{circuit}/{sha256}:
    parameters:
      - {name: circuit, in: path, required: true, schema: {type: string}}
      - {name: sha256, in: path, required: true, schema: {type: string}}
    get:
      operationId: downloadKeys
      tags: [wallet]
      summary: Download the keys
      responses:
        "200": {description: "The key file, which never changes.", content: &file {application/octet-stream: {schema: {type: string, format: binary}}}}
        "206": {description: The part that a Range header asked for., content: *file}
        "304": {description: The caller has the file.}
        default: *refusal
    head:
      operationId: checkKeys
      tags: [wallet]
      summary: Get the key file's headers
      responses:
        "200": {description: The server has the file.}
        default: {description: A refusal.}

components:
  schemas:
    Login:
      type: object
      required: [issuer, client_id, client_name, challenge, expires_at, require_membership, subject_type, membership_proof, groups]
      properties:
        issuer: {type: string}
        client_id: {type: string}
        client_name: {type: string}
        client_origin: {type: string, description: Where the browser goes afterwards.}
        challenge: {type: string}
        expires_at: {$ref: "#/components/schemas/Time"}
        require_membership: {type: boolean}
        subject_type: {type: string, enum: [did, pairwise, anonymous]}
        membership_proof: {type: string, enum: [any, zk]}
        groups:
          type: array
          description: The groups that the client accepts, at their current roots.
          items:
            type: object
            required: [client_id, purpose_id, root_id, root_hash]
            properties:
              <<:
                - *root
                - &group
                  client_id: {type: string, description: The group's owner.}
                  purpose_id: {$ref: "#/components/schemas/Purpose"}
              name: {type: string, description: "As tokens have it: purpose, or owner/purpose."}
              leaf_count: {type: integer}
              witnesses: {type: string, enum: [hosted, external]}
        profile_claims: {type: array, items: {type: string}, description: The parts of a profile that a witness login would release.}
        offline_access: {type: boolean, description: The site asks for access that outlasts a logout.}
        match_code: {type: string, description: Also shown where the attempt began.}
        same_browser: {type: boolean, description: This request came from the browser that began the attempt.}
        cross_device: {type: boolean, description: A wallet outside that browser may answer.}
        device_flow: {type: boolean}
        zk_circuit: {type: string}
        account: {type: boolean, description: "The application is told the person's id in its organisation, and not the DID. subject_type then says did."}
        organization:
          type: object
          description: The one whose application asks. Any of the groups will do, so nobody need choose one.
          required: [id, name, single_sign_on, all_groups]
          properties:
            id: {type: string}
            name: {type: string}
            single_sign_on: {type: boolean, description: A witness from this wallet signs the browser in to all the organisation's applications.}
            all_groups: {type: boolean, description: A witness tells the application the person's groups and the organisation's own claims.}
            lacks_group: {type: boolean, description: This browser is signed in as someone whom the application does not accept.}
    MembershipProof:
      type: object
      nullable: true
      description: It has either witness or zk.
      required: [purpose_id, root_id]
      properties:
        <<: *group
        root_id: {type: string}
        witness: {type: object, required: [secret, leaf_index, siblings], properties: {<<: *path, secret: *element}}
        zk:
          type: object
          required: [proof, nullifier]
          properties:
            proof: {type: string, pattern: "^[A-Za-z0-9_-]{171}$", description: "Groth16's compressed A, B and C: 128 bytes in base64url."}
            nullifier: *element
            scope: {type: string, enum: [named], description: The proof is for the site's named scope. An anonymous site refuses it.}

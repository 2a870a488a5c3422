paths:
  /v1/membership/enroll:
    post:
      operationId: enroll
      tags: [members]
      summary: Enrol one leaf or many
      description: Give leaf_commitment or leaf_commitments. A repeat changes nothing and gives the same index.
      security: &backend [{apiKey: []}, {bearer: []}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [purpose_id]
              properties:
                <<: &leaves
                  <<: &group
                    client_id: {type: string, description: "With an API key it may be left out, and must be the key's own."}
                    purpose_id: &purpose {$ref: "#/components/schemas/Purpose"}
                  leaf_commitment: &element {$ref: "#/components/schemas/Element"}
                  leaf_commitments: {type: array, maxItems: 10000, items: *element}
                  publish: {type: boolean, description: "Publish a root too, so that the change takes effect at once."}
                profile: &profile {$ref: "#/components/schemas/Profile"}
                profiles: {type: array, description: One for each of leaf_commitments., items: *profile}
      responses:
        "200":
          description: They are enrolled.
          content:
            application/json:
              schema:
                type: object
                required: [enrolled, changed, pending_root_rebuild, commit_id]
                properties:
                  <<: &change
                    <<: *group
                    changed: {type: integer, description: How many leaves the call changed.}
                    pending_root_rebuild: {type: boolean, description: The group has changes that wait for a root.}
                    commit_id: &id {$ref: "#/components/schemas/ID"}
                    root_id: {type: string, description: Of the current root.}
                    root_hash: *element
                    warning: {type: string}
                  enrolled: {type: boolean}
                  names_withheld: {type: integer, description: "How many of the user names and addresses are another member's or reserved. The warning quotes some."}
                  leaf_index: {type: integer}
                  leaf_indexes: {type: array, items: {type: integer}}
        "202": &pending {$ref: "#/components/responses/Pending"}
        default: &refusal {$ref: "#/components/responses/Refusal"}

  /v1/membership/remove:
    post:
      operationId: remove
      tags: [members]
      summary: Remove one leaf or many
      description: It takes effect with the next root. A leaf that was never enrolled is refused with not_a_member.
      security: *backend
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [purpose_id], properties: *leaves}}}
      responses:
        "200":
          description: They are removed.
          content:
            application/json:
              schema:
                type: object
                required: [removed, changed, pending_root_rebuild, commit_id]
                properties: {<<: *change, removed: {type: boolean}}
        "202": *pending
        default: *refusal

  /v1/membership/members:
    get:
      operationId: listMembers
      tags: [members]
      summary: List a group's members
      security: *backend
      parameters:
        - &ownClient {$ref: "#/components/parameters/OwnClient"}
        - &purposeID {$ref: "#/components/parameters/Purpose"}
        - &after {$ref: "#/components/parameters/After"}
        - &limit {$ref: "#/components/parameters/Limit"}
        - {name: search, in: query, description: "A name, email address or user name, or the start of a leaf.", schema: {type: string}}
        - {name: status, in: query, description: Only one kind of unpublished change., schema: {type: string, enum: [added, removed]}}
      responses:
        "200":
          description: A page, in order of enrolment.
          content:
            application/json:
              schema:
                type: object
                required: [members]
                properties:
                  members: {type: array, items: {$ref: "#/components/schemas/Member"}}
                  next: &next {type: string, description: Absent on the last page.}
        default: *refusal

  /v1/membership/check-leaves:
    post:
      operationId: checkLeaves
      tags: [members]
      summary: Check that no recovery has replaced any of these leaves
      description: It refuses with leaf_replaced, as an enrolment would, and changes nothing. Ask before removing those whom a list lacks.
      security: *backend
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, required: [leaf_commitments], properties: {leaf_commitments: {type: array, minItems: 1, maxItems: 10000, items: *element}}}
      responses:
        "200":
          description: None was replaced.
          content: {application/json: {schema: {type: object, required: [checked], properties: {checked: {type: integer}}}}}
        default: *refusal

  /v1/membership/erase-profile:
    post:
      operationId: eraseProfile
      tags: [members]
      summary: Erase a member's profile, and leave them in the group
      security: *backend
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, required: [purpose_id, leaf_commitment], properties: {<<: *group, leaf_commitment: *element}}
      responses:
        "200":
          description: It is erased.
          content: {application/json: {schema: {type: object, required: [erased], properties: {erased: {type: boolean}}}}}
        default: *refusal

  /v1/roots/publish:
    post:
      operationId: publish
      tags: [roots]
      summary: Publish a root, and retire the one before
      description: With only purpose_id, the server builds the root from the enrolled leaves. With nothing to publish it gives the current one.
      security: *backend
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [purpose_id]
              properties:
                <<: *group
                root_id: {type: string, description: Its name in tokens. Never reused for other content.}
                root_hash: *element
                leaves: {type: array, maxItems: 100000, items: *element, description: These become the whole group.}
                use_enrolled: {type: boolean, description: Return from an external root to the enrolled leaves.}
                repack: {type: boolean, description: Close the gaps that removals have left.}
                witnesses:
                  type: string
                  enum: [hosted, external]
                  description: Refuse a root of the other kind. A root_hash that is not that of the group's leaves is external.
      responses:
        "200":
          description: The current root.
          content:
            application/json:
              schema:
                type: object
                required: [root_id, root_hash, status, published_at, witnesses, commit_id]
                properties:
                  <<: &root
                    <<: *group
                    root_id: {type: string}
                    root_hash: *element
                    number: {type: integer, description: Counts the group's roots.}
                    leaf_count: {type: integer, description: 0 if external.}
                    added: {type: integer, description: "Leaves, against the root before."}
                    removed: {type: integer}
                    witnesses: {type: string, enum: [hosted, external], description: "external: the server has only the hash, and wallets bring their witness."}
                    status: {type: string, enum: [active, grace, retired], description: "grace: replaced, but logins under way may still use it."}
                    created_at: &time {$ref: "#/components/schemas/Time"}
                    published_at: *time
                  commit_id: *id
                  warning: {type: string}
        "202": *pending
        default: *refusal

  /v1/roots/current:
    get:
      operationId: getCurrentRoot
      tags: [roots]
      summary: Get a group's current root
      parameters: [{$ref: "#/components/parameters/Client"}, *purposeID]
      responses:
        "200": {description: The root., content: {application/json: {schema: &rootRef {$ref: "#/components/schemas/Root"}}}}
        default: *refusal

  /v1/roots:
    get:
      operationId: listRoots
      tags: [roots]
      summary: List a group's roots
      security: *backend
      parameters: [*ownClient, *purposeID, *after, *limit]
      responses:
        "200":
          description: A page, newest first.
          content:
            application/json:
              schema: {type: object, required: [roots], properties: {roots: {type: array, items: *rootRef}, next: *next}}
        default: *refusal

  /v1/groups:
    get:
      operationId: listGroups
      tags: [groups]
      summary: List the client's groups
      security: *backend
      parameters: [*ownClient]
      responses:
        "200":
          description: All of them.
          content:
            application/json:
              schema: {type: object, required: [groups], properties: {groups: {type: array, items: {$ref: "#/components/schemas/Group"}}}}
        default: *refusal

  /v1/groups/policy:
    get:
      operationId: getPolicy
      tags: [groups]
      summary: Get a group's policy
      security: *backend
      parameters: [*ownClient, *purposeID]
      responses:
        "200":
          description: The policy.
          content:
            application/json:
              schema:
                type: object
                required: &policyFields [auto_publish, publish_every_minutes, shared_with]
                properties: &groupPolicy
                  <<:
                    - *group
                    - &policy
                      auto_publish: {type: boolean, description: Every change publishes a root.}
                      publish_every_minutes: {type: integer, minimum: 0, maximum: 1440, description: "With auto_publish, gather additions for this long."}
                      shared_with: {type: array, items: {type: string}, description: The other clients that may accept the group.}
        default: *refusal
    post:
      operationId: setPolicy
      tags: [groups]
      summary: Change a group's policy
      description: Fields that are left out stay as they are.
      security: *backend
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [purpose_id], properties: *groupPolicy}}}
      responses:
        "200":
          description: The whole policy.
          content: {application/json: {schema: {type: object, required: *policyFields, properties: {<<: *groupPolicy, commit_id: *id}}}}
        "202": *pending
        default: *refusal

components:
  parameters:
    Client: {name: client_id, in: query, required: true, description: The client that owns the group., schema: {type: string}}
    OwnClient: {name: client_id, in: query, description: "If given, it must be the API key's own.", schema: {type: string}}
    Purpose: {name: purpose_id, in: query, required: true, schema: *purpose}
    After: {name: after, in: query, description: The `next` of the page before., schema: {type: string}}
    Limit: {name: limit, in: query, description: "At most 10,000 are given.", schema: {type: integer, minimum: 0, default: 100}}

  schemas:
    Profile:
      type: object
      nullable: true
      description: Kept outside the log, so that it can be erased. In an enrolment, null keeps the one there and {} clears it.
      properties:
        email: {type: string}
        name: {type: string}
        preferred_username: {type: string}
        given_name: {type: string}
        family_name: {type: string}
        claims:
          type: object
          nullable: true
          maxProperties: 32
          description: >-
            The organisation's own, such as department; never one that Muster or OpenID Connect defines.
            Each is text, a number, true, false, or a list of those.
          additionalProperties: true
    Member:
      type: object
      required: [leaf_commitment, leaf_index, status, enrolled_at]
      properties:
        leaf_commitment: *element
        leaf_index: {type: integer}
        status: {type: string, enum: [published, added, removed], description: added and removed are changes that wait for a root.}
        enrolled_at: *time
        profile: *profile
        username_withheld: {type: boolean, description: "The user name is another member's or reserved, so tokens carry a handle."}
        email_withheld: {type: boolean, description: "The address is another member's or reserved, so tokens leave it out."}
    Root:
      type: object
      required: [client_id, purpose_id, root_id, root_hash, leaf_count, witnesses, status, created_at]
      properties: *root
    Group:
      type: object
      required: [client_id, purpose_id, enrolled, added, removed, policy]
      properties:
        <<: *group
        enrolled: {type: integer}
        added: {type: integer, description: Since the current root.}
        removed: {type: integer, description: Since the current root.}
        root: *rootRef
        policy: {type: object, required: *policyFields, properties: *policy}
        publish_at: *time

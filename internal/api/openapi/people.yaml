paths:
  /v1/people:
    post:
      operationId: addPeople
      tags: [people]
      summary: Add one person or many, each with one link for all their groups
      description: Give profile and groups, or people. A user name or address that another person has or had is refused with username_taken or email_taken.
      security: &backend [{apiKey: []}, {bearer: []}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                <<: &new
                  profile: &profile {$ref: "#/components/schemas/Profile"}
                  groups: {type: array, nullable: true, maxItems: 1000, items: &purpose {$ref: "#/components/schemas/Purpose"}, description: "If empty, the organisation's default_groups."}
                  send_email: &mail {type: boolean, description: "The server mails the link to the profile's address once the change lands, and the answer has no url. Refused with mail_not_configured or no_address."}
                people: {type: array, maxItems: 1000, description: All are added or none is., items: {type: object, properties: *new}}
      responses:
        "200":
          description: The person with their link; or, for a list, people in its order.
          content:
            application/json:
              schema:
                oneOf:
                  - &changed {$ref: "#/components/schemas/ChangedPerson"}
                  - type: object
                    required: [people, commit_id]
                    properties: {people: {type: array, items: *changed}, commit_id: &id {$ref: "#/components/schemas/ID"}}
        "202": &pending
          description: The contract wants more signatures.
          content: {application/json: {schema: {$ref: "#/components/schemas/PeopleProposal"}}}
        default: &refusal {$ref: "#/components/responses/Refusal"}
    get:
      operationId: listPeople
      tags: [people]
      summary: List or search the organisation's people
      security: *backend
      parameters:
        - {name: search, in: query, description: "Words of a name, address or user name, in any case and with or without accents; or an id, a leaf, or the origin by which a log names someone.", schema: {type: string}}
        - {name: status, in: query, description: "Repeat it for several. Without it, removed people are listed too.", schema: {type: array, items: &status {type: string, enum: [invited, active, removed]}}}
        - {name: group, in: query, schema: *purpose}
        - &after {$ref: "#/components/parameters/After"}
        - {name: limit, in: query, description: "At most 1,000 are given.", schema: {type: integer, minimum: 0, default: 100}}
      responses:
        "200":
          description: A page, in order of name.
          content:
            application/json:
              schema:
                type: object
                required: [people]
                properties:
                  people: {type: array, items: &person {$ref: "#/components/schemas/Person"}}
                  next: &next {type: string, description: Absent on the last page.}
        default: *refusal

  /v1/people/{id}:
    parameters: &byID [{name: id, in: path, required: true, schema: {type: string}}]
    get:
      operationId: getPerson
      tags: [people]
      summary: Get a person
      security: *backend
      responses: &shown
        "200": {description: The person., content: {application/json: {schema: *person}}}
        default: *refusal
    post:
      operationId: changePerson
      tags: [people]
      summary: Replace a person's profile, their groups, or both
      description: Groups given to a removed person bring back their id, leaf and profile. One who never joined then gets a new link.
      security: *backend
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                profile: *profile
                groups: {type: array, nullable: true, maxItems: 1000, items: *purpose, description: All that they are to have. An empty list removes them.}
                add_groups: {type: array, items: *purpose, description: "To have besides, after groups."}
                drop_groups: {type: array, items: *purpose, description: "To leave, after add_groups."}
                send_email: *mail
      responses: &change
        "200": {description: The person afterwards., content: {application/json: {schema: *changed}}}
        "202": *pending
        default: *refusal

  /v1/people/{id}/remove:
    parameters: *byID
    post:
      operationId: removePerson
      tags: [people]
      summary: Take a person out of every group, and revoke their link
      security: *backend
      responses: *change

  /v1/people/{id}/recover:
    parameters: *byID
    post:
      operationId: recoverPerson
      tags: [people]
      summary: Make a link by which a new wallet takes a person's place
      description: It lasts a day, and is void if they gain a group meanwhile. For someone who never joined it is a new invite. Either revokes their earlier link.
      security: *backend
      requestBody:
        content: {application/json: {schema: {type: object, properties: {send_email: *mail}}}}
      responses: *change

  /v1/people/{id}/erase:
    parameters: *byID
    post:
      operationId: erasePerson
      tags: [people]
      summary: Erase a person's profile and sign-ins
      description: It makes no commit, and takes them out of no group. Their user name and address stay reserved.
      security: *backend
      responses: *shown

  /v1/people/{id}/resend:
    parameters: *byID
    post:
      operationId: resendLink
      tags: [people]
      summary: Mail a person's link again
      description: The same link goes to the same address, and no commit is made. Without a mailed link that still works, it is refused with no_mailed_link.
      security: *backend
      responses: *shown

  /v1/people/{id}/sign-ins:
    parameters: *byID
    get:
      operationId: listSignInsOfPerson
      tags: [people]
      summary: List a person's sign-ins
      security: *backend
      parameters: &page [*after, {$ref: "#/components/parameters/Limit"}]
      responses: &signIns
        "200":
          description: A page, newest first. Only sign-ins to applications whose subject_type is account are recorded.
          content:
            application/json:
              schema:
                type: object
                required: [sign_ins]
                properties:
                  sign_ins:
                    type: array
                    items:
                      type: object
                      required: [person_id, client_id, time]
                      properties: {person_id: {type: string}, client_id: {type: string}, time: &time {$ref: "#/components/schemas/Time"}}
                  next: *next
        default: *refusal

  /v1/sign-ins:
    get:
      operationId: listSignIns
      tags: [people]
      summary: List the sign-ins of all the organisation's people
      security: *backend
      parameters: *page
      responses: *signIns

components:
  schemas:
    Person:
      type: object
      required: &personRequired [id, status, profile, groups, added_at]
      properties: &personFields
        id: {type: string, description: Their sub at applications whose subject_type is account. It outlasts a recovery and is never reused.}
        status: *status
        profile: *profile
        groups: {type: array, items: *purpose}
        leaf_commitment: {$ref: "#/components/schemas/Element"}
        last_sign_in: *time
        added_at: *time
        link:
          type: object
          description: Their latest link, until it is used or a change to them revokes it.
          required: [key, status, expires_at]
          properties:
            key: {$ref: "#/components/schemas/Key"}
            status: {type: string, enum: [open, expired, revoked]}
            expires_at: *time
            mail:
              type: object
              description: Present if the server mails the link.
              required: [status, time]
              properties:
                status: {type: string, enum: [queued, sent, failed]}
                cause: {type: string, description: Why the latest try failed.}
                time: *time
        username_withheld: {type: boolean, description: "The user name is another's or reserved, so tokens carry a handle."}
        email_withheld: {type: boolean, description: "The address is another's or reserved, so tokens leave it out."}
    ChangedPerson:
      type: object
      required: *personRequired
      properties:
        <<: *personFields
        url: {type: string, description: "The link that the change has made, shown only now. Whoever holds it can become the person."}
        commit_id: *id
        warning: {type: string, description: "A group that they have left has an external root, which may still hold them."}
    Listing:
      type: object
      description: What a contract holds at /policy/applications/CLIENT.json. The fields mean what a client's settings do.
      properties:
        redirect_uris: &texts {type: array, nullable: true, items: {type: string}}
        post_logout_redirect_uris: *texts
        backchannel_logout_uri: {type: string}
        allowed_purposes: *texts
        visible_groups: *texts
        subject_type: {type: string, enum: [account, did, pairwise, anonymous]}
        membership_proof: {type: string, enum: [any, zk]}
        require_membership: {type: boolean}
        cross_device: {type: boolean}
        public: {type: boolean, description: It need not authenticate.}
        always_refresh: {type: boolean}
        trust_profile_email: {type: boolean}
        resource: {type: string}
        scopes: *texts
        access_token_ttl: {type: integer, description: In seconds.}
        guest_redirect_uris: *texts
        client_document_hosts: *texts
        resources: *texts
        forward_auth: *texts

# The members' pages in English, in go-i18n's format. Every language has the same messages and values.

# Everywhere
quoted: “{{.name}}”
account: Your account
back_to: Back to {{.client}}
cancel: Cancel
close: Close
continue: Continue
copy: Copy
copied: Copied
retry: Try again
sign_in: Sign in
sign_out: Sign out
unreachable: The server cannot be reached. Check your connection and try again.

# What a page needs
needs.title: Your account cannot be used here
needs.script: Signing in needs JavaScript. Turn it on for this site, and reload the page.
needs.https: This page needs a secure connection. Open it with https:// at the start of its address, or tell your administrator.
needs.address: This server calls itself {{.claimed}}, but you reached it at {{.reached}}. Open it by its own address.
needs.storage: This browser does not let the site store data. Allow cookies and site data for this address, and reload the page.
needs.newer: This browser is too old to sign in with. Update it, or use another.

# The sign-in page
login.title: Sign in to {{.client}}
login.elsewhere: You are signing in another device.
login.elsewhere_text: "Go on only if you started this yourself and that device shows the code below. If someone sent you this link or code, stop: they would be signed in as you."
login.guest: A program that calls itself “{{.guest}}” asks to use {{.client}} as you.
login.guest_unnamed: A program with no name asks to use {{.client}} as you.
login.guest_document: That name is published by {{.host}}.
login.guest_unchecked: Nobody has checked who made it.
login.guest_loopback: Your access goes to {{.origin}}, on this device. Any program here could be behind that, so go on only if you have just started this.
login.guest_remote: Your access goes to {{.origin}}. Go on only if you have just started this there yourself.
login.guest_scopes: "It asks for:"
login.guest_allow: Allow
login.lacks_group: You have no access to this application.
login.lacks_group_text: You are signed in to {{.organization}}, but none of your groups may use it. Ask an administrator, or sign in as someone else.
login.learns: This site will learn
login.all_learn: This signs your browser in to all applications of {{.organization}}. They may learn
login.codes_match: The codes match, sign in
login.create: New here? Create an account
login.account_elsewhere: My account is somewhere else
login.use_device: Use another device
login.options: More options
login.private: Use a private proof
login.private_note: This server will not see which entry in the group is yours. It takes a few seconds the first time.
login.no_group: Do not show a group
login.no_group_note: This site lets you in without one.
login.working: Signing you in
login.checking: Checking your membership.
login.choose: Choose a group
login.choose_text: You are in several groups that {{.client}} accepts. It will learn only the one you choose.
login.scan: Scan with your other device
login.scan_text: Use the device that has your account. Check that it shows {{.client}} and this code. This page then moves on by itself.
login.qr: QR code of this page's address
login.command: Use the command line
login.use_browser: Use this browser instead
login.outsider: You are not a member yet
login.outsider_text: "{{.client}} is for members only. Ask its administrator for an invite, or send them your commitment so that they can add you."
login.joined_elsewhere: I joined on another device
login.no_access: You have no access
login.no_access_text: Your account is in no group that may use {{.client}}. Ask an administrator of {{.organization}} for a link to join, or for the group that you need.
login.if_commitment: If they ask for your commitment
login.commitment: Your commitment
login.commitment_for: Your commitment for {{.owner}}
login.removed: You are no longer a member
login.removed_text: You were removed from {{.groups}}. If that is a mistake, send the administrator your commitment so that they can add you again.
login.unpublished: Almost there
login.unpublished_text: You were added to {{.groups}}, but the change is not published yet. Try again in a few minutes, or ask the administrator to publish it.
login.external: Add your witness file
login.external_text: The administrator of {{.groups}} keeps its member list, and gives each member a file that shows they are on it. Ask for yours, or for a new one if the list has changed.
login.closed: Not open yet
login.closed_text: "{{.client}} is for members only, and has not published a group yet. Ask its administrator for an invite, or send them your commitment."
login.approved: You are signed in
login.approved_text: Your other device is moving on to {{.client}}. You can close this page.
group.changing: The group is changing just now. Wait a moment, then try again.
group.mismatch: The server's record of this group does not match its published root.
group.size: The server cannot show that this group is as large as it says, so the sign-in was stopped.
group.shrunk: The group has changed since this page opened. See among how many people you are hidden now, then sign in again.
witness.file: Witness file
witness.large: That file is too large to be a witness file.
witness.invalid: That is not a witness file.
witness.not_json: It is not JSON.
witness.other: That file is for another account, or for an older member list. Ask the administrator for a new one.

# What a site learns
learns.account: Your account id
learns.account_note: It is the same at all of the organisation's applications.
learns.any_id: Your account id or identifier
learns.did: Your identifier
learns.did_note: Other sites that you sign in to can see the same one.
learns.pairwise: An identifier for this site only
learns.pairwise_note: It differs from the one that any other site sees.
learns.anonymous: A pseudonym for this site only
learns.anonymous_note: Neither the site nor this server is told which member you are.
learns.groups: Your groups
learns.group: That you are in the group {{.names}}
learns.any_group: That you are in one of its groups
learns.whether_group: Whether you are in the group {{.names}}
learns.either_way: You can sign in either way.
learns.crowd:
  one: You are hidden among {{.count}} person.
  other: You are hidden among {{.count}} people.
learns.small_crowd:
  one: It has {{.count}} member, so the site may guess who you are.
  other: You are hidden among only {{.count}} people, so the site may guess who you are.
learns.bucket_crowd: You are hidden from the site among {{.all}} people, and from this server among about {{.few}}.
learns.unknown_crowd: Only its administrator knows among how many people you are hidden.
learns.least_crowd: In another of these groups it may be more.
learns.entry: This server is not told which of {{.entries}} entries is yours.
learns.entry_bucket: This server is not told which of about {{.entries}} entries is yours.
learns.name: your name
learns.email: your email address
learns.username: your user name
learns.profile_note: If the group's administrator has a record of that.
learns.details: Details that the organisation keeps about you
learns.details_note: Such as your department.
learns.offline: All this again later, even after you sign out
learns.offline_note: It asks to keep its access while you are away.
learns.offline_if: If an application asks to keep its access while you are away.

# Private proofs
private.named_title: This site is no longer anonymous
private.named_text: You have signed in to {{.client}} anonymously before. It now asks who you are, and could link that to your earlier visits.
private.account_title: This site now asks for your account
private.account_text: You have used a private proof with {{.client}} before. It now knows people by their account, so it and this server will learn who you are.
private.as_myself: Sign in as myself
private.without_title: Sign in without a private proof?
private.without_text: You have used a private proof with {{.client}} before, but this server cannot offer one now. Without it, the server learns which entry in the group is yours.
private.without_action: Sign in without it
private.no_prover: This site needs a private proof, and this server has no prover for browsers. Ask its operator to add one, or sign in with the idp command.
proof.fetching: Fetching the prover. This happens only once.
proof.preparing: Preparing your private proof.
proof.proving: Proving that you are a member, without saying which.
proof.failed: "The private proof could not be made: {{.reason}}."

# Passkeys and passphrases
passkey.use: Use a passkey
passkey.other: Use another passkey
passkey.retry: Try the passkey again
passkey.locked: Your account is still locked
passkey.lost: Lost it? Use your recovery code
passkey.ask_admin: With no passkey and no recovery code, ask your administrator for a new link.
passkey.cancelled: The passkey was cancelled or not found.
passkey.unsupported: This browser has no passkeys.
passkey.address: Passkeys do not work at this address.
passkey.no_prf: That passkey cannot protect an account here.
passkey.duplicate: That device has a passkey for your account already. Choose another device or a security key.
passphrase.label: Passphrase
passphrase.use: Use a passphrase
passphrase.title: Choose a passphrase
passphrase.text: It opens your account in this browser only. Four or five unrelated words work well.
passphrase.again: The same again
passphrase.save: Save passphrase
passphrase.short: Use at least {{.least}} characters.
passphrase.differ: The two passphrases differ.
passphrase.instead: "{{.reason}} A passphrase works everywhere."
passphrase.fleeting: This browser may clear its data by itself, even after a week without a visit. A passphrase cannot bring your account back then, so keep your recovery code.
passphrase.unlock: Unlock your account
passphrase.forgot: Forgot it? Use your recovery code

# Finding, making and restoring an account
find.title: Sign in with your passkey
find.none: No account found
find.none_text: That passkey leads to no account here. Try another, or use it on the device where you made it.
find.altered: The server's copy of your account is damaged or has been changed, so it was not used. Tell your administrator.
find.create: Create an account
discreet.title: Fetch your account first?
discreet.text: This browser does not hold your account yet. If your passkey fetches it now, a server that watches could tell who makes this private sign-in. To avoid that, use your recovery code, or open your account page now and come back another time.
discreet.action: Use my passkey anyway
create.title: Create your account
create.text: With a passkey you sign in by fingerprint, face or PIN, on every device that has it.
protect.title: Protect your account
protect.text: Choose how you will unlock it in this browser.
protect.existing: Use a passkey that it has already
protect.other_account: That passkey belongs to another account.
protect.same_passkey: That is the passkey that you are removing.
protect.removing: This browser uses the passkey that you are removing, so it needs another way first.
protect.weak: Your passkey has not been protecting your account in this browser. Choose something that does.
recovery.code: Recovery code
recovery.have: I have a recovery code
recovery.title: Save your recovery code
recovery.text: It is your way back in if you lose your passkey or this browser's data. Anyone who has it can sign in as you, so keep it private.
recovery.saved: I have saved it
recovery.later: Remind me on my account page
restore.title: Restore your account
restore.text: Type or paste your recovery code. Capitals, spaces and dashes do not matter.
restore.action: Restore
restore.stray: A recovery code never has “{{.stray}}” in it. Check that character.
restore.length: A recovery code has {{.wanted}} letters and digits, and this has {{.got}}.
restore.mistake: This code has a typing mistake. Compare it with your copy.
replace.title: Replace the account in this browser?
replace.text: This browser already holds another account. If you still need that one, make sure that you have its recovery code, or a passkey that opens it on other devices. Otherwise it is lost for good.
replace.action: Replace it
vault.unreadable: Your account cannot be opened
vault.newer: It was saved by a newer version of Muster than this server runs.
vault.damaged: What this browser has stored is damaged.
vault.wrong_passkey: That passkey does not open this account.
vault.wrong_passphrase: That passphrase does not open this account.
vault.other_tab: Another tab has changed this browser's account. Reload the page to use it.
notes.title: Clear your account's notes?
notes.text: This browser's notes are damaged, or come from a newer version of Muster. Your account is safe. Clearing them forgets your list of groups, and which sites you sign in to privately.
notes.action: Clear the notes

# Joining
join.page: Your invite
join.opening: Opening your invite
join.title: Join {{.client}}
join.invited:
  one: You are invited to the group {{.groups}}.
  other: You are invited to the groups {{.groups}}.
join.how_new: You will make a passkey, and sign in with it from now on.
join.how_held: You will use the account that this browser holds.
join.join: Join
join.have_account: I already have an account
join.use_held: Use the account in this browser
join.new_account: Use a new account
join.expiry: This link is good until {{.time}}.
join.recover_title: Recover your account at {{.client}}
join.recover_text: You keep your groups and details. Your old passkeys and recovery code stop working there, and their devices are signed out.
join.recover: Recover my account
join.done: You are in
join.joined:
  one: You have joined the group {{.groups}} at {{.client}}.
  other: You have joined the groups {{.groups}} at {{.client}}.
join.recovered: Your account at {{.client}} is yours again.
join.waiting: This group lets new members in together, so it may be a while before you can sign in.
join.only_here: For now, only this browser opens your account. Your account page has its recovery code and passkeys.
join.continue: Continue to {{.client}}
join.open: Open {{.client}} in this browser and sign in.
join.wrong_account: This link needs another account
join.unusable: This invite cannot be used
join.unusable_hint: If you have already joined, open the application and sign in. Otherwise ask whoever invited you for a new link.
join.incomplete: "The link is incomplete. Open it again from the message, or copy all of it, with the part after the #."

# The account page
account.none: No account in this browser
account.none_text: If you have one, your passkey brings it here.
account.find: Use my passkey
account.locked: Your account is locked
account.locked_text: Unlock it to see your passkeys, your groups and your recovery code.
account.unlock: Unlock
account.start_over: Start again with a new account
account.by_passkey: In this browser it is locked by your passkey.
account.by_passphrase: In this browser it is locked by your passphrase.
account.unsaved: Save your recovery code. Without it, losing your passkey or this browser's data can lock you out.
account.groups: Groups
account.no_groups: This browser knows of none yet. They appear as you join or sign in.
account.for_admins: What an administrator may ask for
account.get_proof: Get a steward's proof
account.proof: Your proof. Send it to whoever makes you a steward. It is no secret.
account.client_id: Application ID, from its administrator
account.show_commitment: Show commitment
account.commitment: Commitment
account.commitment_for: Your commitment for {{.client}}. Send it to the administrator.
account.private: Private sign-ins
account.private_text: This browser asks before it tells these sites, or this server, more than it did last time.
account.anonymous: Anonymous
account.private_proof: Private proof
account.forget: Forget
account.safe: Keeping it safe
account.code_note: Restores this account anywhere.
account.show: Show
account.lock: Passkey or passphrase
account.lock_note: How you unlock it here.
account.change: Change
account.other: Another account
account.other_note: Switch by passkey, or restore from a recovery code.
account.switch: Switch
account.remove_here: Remove from this browser
account.remove_note: For a shared or borrowed device.
account.remove: Remove
account.remove_title: Remove your account from this browser?
account.remove_text: To open it again you need its recovery code, or a passkey that works on other devices. Sites where you are signed in stay signed in.
account.remove_action: Remove it
passkeys.title: Passkeys
passkeys.none: None yet. A passkey opens your account on every device that has it.
passkeys.add: Add a passkey
passkeys.add_text: A second one, on another device or a security key, lets you in if you lose the first.
passkeys.make: Make the passkey
passkeys.label: A name to know it by
passkeys.unnamed: Passkey
passkeys.made_on: Passkey ({{.system}})
passkeys.added: Added {{.time}}
passkeys.here: Used by this browser
passkeys.waiting: Not ready on other devices
passkeys.unlisted: Opens your account in this browser only.
passkeys.unfinished: A new passkey is ready once you next sign in here as a member. An anonymous sign-in does not count.
passkeys.finish: Sign in now
passkeys.rename: Rename
passkeys.save: Save
passkeys.full: An account can have {{.most}} passkeys. Remove one first.
passkeys.damaged: The server's list of your passkeys is damaged or has been changed. They may still work. Tell your administrator.
passkeys.remove_title: Remove “{{.label}}”?
passkeys.remove_text: "It will no longer open your account on a new device. Whoever has already opened your account with it keeps the account, and nobody is signed out. If someone else may have used it, ask your administrator to recover your account: only that shuts them out."
passkeys.remove_last: This is your only passkey.
passkeys.remove_last_ready: No other passkey is ready yet, so only this browser would open your account. Sign in once before you remove this one.

# A member's own page
home.welcome: One sign-in opens all your applications.
home.find: Find your organisation
home.find_text: Its administrator knows its id. You can also open one of its applications and sign in there.
home.id: Organisation id
home.applications: Your applications
home.no_applications: None of your groups has an application yet.
home.none: None yet.
home.places: Where you are signed in
home.browser: A browser
home.device: Another device
home.here: This browser
home.everywhere: Sign out everywhere
home.lost: Lost a device? Signing out does not lock its passkey. Ask an administrator to recover your account.
home.sign_ins: Recent sign-ins

# Devices, signing out, and plain messages
device.title: Connect a device
device.text: Enter the code that your device or terminal shows.
device.code: Code
device.warning: Never enter a code that someone sent you. It would sign their device in as you.
device.wrong: That code is wrong, or has expired. Check it, or start again on the device.
formpost.title: Returning to the application
formpost.text: If nothing happens, choose Continue.
logout.title: Sign out?
logout.title_of: Sign out of {{.client}}?
logout.text: This ends all of this browser's sign-ins through Muster. Your account stays, so you can sign in again. To stay signed in, close this page.
logout.no_return: You will not be sent back to the application
logout.fault: "Its request has a fault: {{.fault}}."
notice.wrong_browser: Use the browser where you began
notice.wrong_browser_text: "{{.client}} does not allow signing in from another device. Go back to that browser, or open the application here and start again. If you began here, allow cookies and site data for this address."
notice.approved: Already approved
notice.approved_text: Go back to the device where this sign-in began.
notice.pending: Not approved yet
notice.pending_text: Nobody has approved this sign-in.
notice.back: Back to the sign-in
notice.device: Your device is signed in
notice.device_text: You can close this page and go back to it.
notice.cancelled: Cancelled
notice.cancelled_text: The device was not signed in.
notice.expired: This sign-in has expired
notice.expired_text: A sign-in lasts ten minutes and works once. Go back to the application and start again.
notice.not_signed_in: You are not signed in
notice.not_signed_in_text: "{{.client}} opens only after you sign in."
notice.cookies_text: "This browser did not keep a cookie of {{.client}}. Allow cookies for its address, and try again."
notice.signed_out: You are signed out
notice.signed_out_text: Your account is still in this browser, locked, for the next time you sign in.

# Refusals, by the server's code
refused: The server has refused this.
refused.title: This request cannot go on
refused.passing: Please try again
refused.nowhere: Not Found
refusal.not_found: There is nothing at this address.
refusal.temporarily_unavailable: The server cannot answer just now. Try again shortly.
refusal.storage_full: The server's disk is full. Tell your administrator.
refusal.rate_limited: Too many requests have come from your network. Try again in a minute.
refusal.invalid_client: This application is not registered here. Tell its administrator.
refusal.unknown_organization: No organisation here has that id.
refusal.login_expired: This sign-in has expired. Start again from the application.
refusal.already_approved: This sign-in has already been approved.
refusal.wrong_browser: This sign-in began in another browser, or this one does not keep cookies. Finish it where it began.
refusal.cross_device_disabled: This application takes a sign-in only from the browser that began it.
refusal.signed_out: This browser is no longer signed in, so nothing was ended. Sign in and try again.
refusal.membership_required: This application is for members of its groups only.
refusal.not_a_member: Your account is in no group that may use this application.
refusal.purpose_not_allowed: This application does not accept that group.
refusal.invalid_proof: Your membership could not be confirmed. Try again, or tell your administrator.
refusal.witness_required: This application knows people by their account, so it takes no private proof. Reload the page.
refusal.zk_required: This application takes only private proofs. Reload the page.
refusal.unknown_invite: This server does not know it. The link may have been cut short or changed.
refusal.invite_expired: It has expired.
refusal.invite_revoked: It was withdrawn.
refusal.invite_used_up: It has already been used.
refusal.group_full: This group is full. Tell its administrator.
refusal.person_removed: Your account was removed from this organisation, and an invite does not bring it back. Ask an administrator to give you a group again.
refusal.another_person: The account in this browser is, or was, another person's in this organisation.
refusal.same_wallet: This browser holds the account that the link replaces, and it still works. If nobody else can have it, just sign in. Otherwise use a new account, which shuts them out.
refusal.leaf_replaced: The account in this browser was replaced in a recovery, and cannot be used with this organisation again.
refusal.too_many_copies: You have added too many passkeys today. Try again tomorrow.

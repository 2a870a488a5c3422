# German, translated by a language model.

# Everywhere
quoted: „{{.name}}“
account: Ihr Konto
back_to: Zurück zu {{.client}}
cancel: Abbrechen
close: Schließen
continue: Weiter
copy: Kopieren
copied: Kopiert
retry: Erneut versuchen
sign_in: Anmelden
sign_out: Abmelden
unreachable: Der Server ist nicht erreichbar. Prüfen Sie Ihre Verbindung und versuchen Sie es erneut.

# What a page needs
needs.title: Ihr Konto kann hier nicht verwendet werden
needs.script: Die Anmeldung braucht JavaScript. Schalten Sie es für diese Website ein und laden Sie die Seite neu.
needs.https: Diese Seite braucht eine sichere Verbindung. Öffnen Sie sie mit https:// am Anfang der Adresse, oder wenden Sie sich an Ihre Administration.
needs.address: Dieser Server nennt sich {{.claimed}}, Sie haben ihn aber unter {{.reached}} erreicht. Öffnen Sie ihn unter seiner eigenen Adresse.
needs.storage: Dieser Browser lässt die Website keine Daten speichern. Erlauben Sie Cookies und Websitedaten für diese Adresse und laden Sie die Seite neu.
needs.newer: Dieser Browser ist für die Anmeldung zu alt. Aktualisieren Sie ihn oder verwenden Sie einen anderen.

# The sign-in page
login.title: Bei {{.client}} anmelden
login.elsewhere: Sie melden ein anderes Gerät an.
login.elsewhere_text: "Fahren Sie nur fort, wenn Sie das selbst begonnen haben und jenes Gerät den Code unten zeigt. Hat Ihnen jemand diesen Link oder Code geschickt, brechen Sie ab: Diese Person wäre sonst als Sie angemeldet."
login.guest: Ein Programm, das sich „{{.guest}}“ nennt, möchte {{.client}} in Ihrem Namen nutzen.
login.guest_unnamed: Ein Programm ohne Namen möchte {{.client}} in Ihrem Namen nutzen.
login.guest_document: Dieser Name wird von {{.host}} veröffentlicht.
login.guest_unchecked: Niemand hat geprüft, von wem es stammt.
login.guest_loopback: Ihr Zugriff geht an {{.origin}} auf diesem Gerät. Dahinter kann jedes Programm hier stehen. Fahren Sie nur fort, wenn Sie dies gerade selbst gestartet haben.
login.guest_remote: Ihr Zugriff geht an {{.origin}}. Fahren Sie nur fort, wenn Sie dies dort gerade selbst gestartet haben.
login.guest_scopes: "Es bittet um:"
login.guest_allow: Erlauben
login.lacks_group: Sie haben keinen Zugang zu dieser Anwendung.
login.lacks_group_text: Sie sind bei {{.organization}} angemeldet, aber keine Ihrer Gruppen darf sie nutzen. Fragen Sie die Administration oder melden Sie sich mit einem anderen Konto an.
login.learns: Diese Website erfährt
login.all_learn: Damit wird Ihr Browser bei allen Anwendungen von {{.organization}} angemeldet. Diese können erfahren
login.codes_match: Die Codes stimmen überein, anmelden
login.create: Neu hier? Konto erstellen
login.account_elsewhere: Mein Konto ist woanders
login.use_device: Anderes Gerät verwenden
login.options: Weitere Optionen
login.private: Privaten Nachweis verwenden
login.private_note: Dieser Server sieht nicht, welcher Eintrag der Gruppe Ihrer ist. Beim ersten Mal dauert das einige Sekunden.
login.no_group: Keine Gruppe zeigen
login.no_group_note: Diese Website lässt Sie auch ohne herein.
login.working: Sie werden angemeldet
login.checking: Ihre Mitgliedschaft wird geprüft.
login.choose: Gruppe wählen
login.choose_text: Sie sind in mehreren Gruppen, die {{.client}} akzeptiert. Die Website erfährt nur die gewählte.
login.scan: Mit Ihrem anderen Gerät scannen
login.scan_text: Nehmen Sie das Gerät mit Ihrem Konto. Prüfen Sie, dass es {{.client}} und diesen Code zeigt. Diese Seite geht dann von selbst weiter.
login.qr: QR-Code mit der Adresse dieser Seite
login.command: Kommandozeile verwenden
login.use_browser: Doch diesen Browser verwenden
login.outsider: Sie sind noch kein Mitglied
login.outsider_text: "{{.client}} ist nur für Mitglieder. Bitten Sie die Administration um eine Einladung, oder senden Sie ihr Ihr Commitment, damit sie Sie aufnehmen kann."
login.joined_elsewhere: Ich bin auf einem anderen Gerät beigetreten
login.no_access: Sie haben keinen Zugang
login.no_access_text: Ihr Konto ist in keiner Gruppe, die {{.client}} nutzen darf. Bitten Sie die Administration von {{.organization}} um einen Beitrittslink oder um die nötige Gruppe.
login.if_commitment: Falls man Sie nach Ihrem Commitment fragt
login.commitment: Ihr Commitment
login.commitment_for: Ihr Commitment für {{.owner}}
login.removed: Sie sind kein Mitglied mehr
login.removed_text: Sie wurden aus {{.groups}} entfernt. Falls das ein Irrtum ist, senden Sie der Administration Ihr Commitment, damit sie Sie wieder aufnehmen kann.
login.unpublished: Fast geschafft
login.unpublished_text: Sie wurden zu {{.groups}} hinzugefügt, aber die Änderung ist noch nicht veröffentlicht. Versuchen Sie es in einigen Minuten erneut oder bitten Sie die Administration, sie zu veröffentlichen.
login.external: Nachweisdatei hinzufügen
login.external_text: Die Administration von {{.groups}} führt die Mitgliederliste selbst und gibt jedem Mitglied eine Datei als Nachweis. Fragen Sie nach Ihrer, oder nach einer neuen, wenn sich die Liste geändert hat.
login.closed: Noch nicht geöffnet
login.closed_text: "{{.client}} ist nur für Mitglieder und hat noch keine Gruppe veröffentlicht. Bitten Sie die Administration um eine Einladung oder senden Sie ihr Ihr Commitment."
login.approved: Sie sind angemeldet
login.approved_text: Ihr anderes Gerät wechselt jetzt zu {{.client}}. Sie können diese Seite schließen.
group.changing: Die Gruppe ändert sich gerade. Warten Sie kurz und versuchen Sie es erneut.
group.mismatch: Die Daten des Servers zu dieser Gruppe passen nicht zu ihrem veröffentlichten Stand.
group.size: Der Server kann nicht belegen, dass diese Gruppe so groß ist, wie er angibt. Die Anmeldung wurde daher abgebrochen.
group.shrunk: Die Gruppe hat sich geändert, seit diese Seite geöffnet wurde. Sehen Sie nach, unter wie vielen Personen Sie jetzt verborgen sind, und melden Sie sich dann erneut an.
witness.file: Nachweisdatei
witness.large: Diese Datei ist für eine Nachweisdatei zu groß.
witness.invalid: Das ist keine Nachweisdatei.
witness.not_json: Sie enthält kein JSON.
witness.other: Diese Datei gehört zu einem anderen Konto oder zu einer älteren Mitgliederliste. Bitten Sie die Administration um eine neue.

# What a site learns
learns.account: Ihre Konto-ID
learns.account_note: Sie ist bei allen Anwendungen der Organisation dieselbe.
learns.any_id: Ihre Konto-ID oder Kennung
learns.did: Ihre Kennung
learns.did_note: Andere Websites, bei denen Sie sich anmelden, können dieselbe sehen.
learns.pairwise: Eine Kennung nur für diese Website
learns.pairwise_note: Jede andere Website sieht eine andere.
learns.anonymous: Ein Pseudonym nur für diese Website
learns.anonymous_note: Weder die Website noch dieser Server erfährt, welches Mitglied Sie sind.
learns.groups: Ihre Gruppen
learns.group: Dass Sie in der Gruppe {{.names}} sind
learns.any_group: Dass Sie in einer ihrer Gruppen sind
learns.whether_group: Ob Sie in der Gruppe {{.names}} sind
learns.either_way: Anmelden können Sie sich in beiden Fällen.
learns.crowd:
  one: Sie sind unter {{.count}} Person verborgen.
  other: Sie sind unter {{.count}} Personen verborgen.
learns.small_crowd:
  one: Sie hat {{.count}} Mitglied, die Website kann also erraten, wer Sie sind.
  other: Sie sind unter nur {{.count}} Personen verborgen, die Website kann also erraten, wer Sie sind.
learns.bucket_crowd: Vor der Website sind Sie unter {{.all}} Personen verborgen, vor diesem Server unter etwa {{.few}}.
learns.unknown_crowd: Unter wie vielen Personen Sie verborgen sind, weiß nur die Verwaltung der Gruppe.
learns.least_crowd: In einer anderen dieser Gruppen können es mehr sein.
learns.entry: Dieser Server erfährt nicht, welcher von {{.entries}} Einträgen Ihrer ist.
learns.entry_bucket: Dieser Server erfährt nicht, welcher von etwa {{.entries}} Einträgen Ihrer ist.
learns.name: Ihren Namen
learns.email: Ihre E-Mail-Adresse
learns.username: Ihren Benutzernamen
learns.profile_note: Sofern die Administration der Gruppe das hinterlegt hat.
learns.details: Angaben, die die Organisation über Sie führt
learns.details_note: Zum Beispiel Ihre Abteilung.
learns.offline: All das auch später, selbst nach Ihrer Abmeldung
learns.offline_note: Sie möchte ihren Zugriff auch in Ihrer Abwesenheit behalten.
learns.offline_if: Wenn eine Anwendung ihren Zugriff in Ihrer Abwesenheit behalten möchte.

# Private proofs
private.named_title: Diese Website ist nicht mehr anonym
private.named_text: Sie haben sich bei {{.client}} bisher anonym angemeldet. Die Website fragt nun, wer Sie sind, und könnte das mit Ihren früheren Besuchen verknüpfen.
private.account_title: Diese Website fragt nun nach Ihrem Konto
private.account_text: Sie haben bei {{.client}} bisher einen privaten Nachweis verwendet. Die Website kennt Personen nun an ihrem Konto, daher erfahren sie und dieser Server, wer Sie sind.
private.as_myself: Unter meiner Identität anmelden
private.without_title: Ohne privaten Nachweis anmelden?
private.without_text: Sie haben bei {{.client}} bisher einen privaten Nachweis verwendet, den dieser Server jetzt nicht anbieten kann. Ohne ihn erfährt der Server, welcher Eintrag der Gruppe Ihrer ist.
private.without_action: Ohne ihn anmelden
private.no_prover: Diese Website braucht einen privaten Nachweis, und dieser Server hat dafür kein Programm für Browser. Bitten Sie den Betreiber, eines hinzuzufügen, oder melden Sie sich mit dem Befehl idp an.
proof.fetching: Das Nachweisprogramm wird geladen. Das geschieht nur einmal.
proof.preparing: Ihr privater Nachweis wird vorbereitet.
proof.proving: Es wird nachgewiesen, dass Sie Mitglied sind, ohne zu sagen, welches.
proof.failed: "Der private Nachweis konnte nicht erstellt werden: {{.reason}}."

# Passkeys and passphrases
passkey.use: Passkey verwenden
passkey.other: Anderen Passkey verwenden
passkey.retry: Passkey erneut versuchen
passkey.locked: Ihr Konto ist noch gesperrt
passkey.lost: Verloren? Wiederherstellungscode verwenden
passkey.ask_admin: Ohne Passkey und Wiederherstellungscode bitten Sie Ihre Administration um einen neuen Link.
passkey.cancelled: Der Passkey wurde abgebrochen oder nicht gefunden.
passkey.unsupported: Dieser Browser unterstützt keine Passkeys.
passkey.address: Passkeys funktionieren unter dieser Adresse nicht.
passkey.no_prf: Dieser Passkey kann hier kein Konto schützen.
passkey.duplicate: Dieses Gerät hat schon einen Passkey für Ihr Konto. Wählen Sie ein anderes Gerät oder einen Sicherheitsschlüssel.
passphrase.label: Passphrase
passphrase.use: Passphrase verwenden
passphrase.title: Passphrase wählen
passphrase.text: Sie öffnet Ihr Konto nur in diesem Browser. Vier oder fünf zusammenhanglose Wörter eignen sich gut.
passphrase.again: Noch einmal
passphrase.save: Passphrase speichern
passphrase.short: Verwenden Sie mindestens {{.least}} Zeichen.
passphrase.differ: Die beiden Passphrasen stimmen nicht überein.
passphrase.instead: "{{.reason}} Eine Passphrase funktioniert überall."
passphrase.fleeting: Dieser Browser kann seine Daten von selbst löschen, schon nach einer Woche ohne Besuch. Eine Passphrase bringt Ihr Konto dann nicht zurück. Bewahren Sie daher Ihren Wiederherstellungscode auf.
passphrase.unlock: Konto entsperren
passphrase.forgot: Vergessen? Wiederherstellungscode verwenden

# Finding, making and restoring an account
find.title: Mit Ihrem Passkey anmelden
find.none: Kein Konto gefunden
find.none_text: Dieser Passkey führt hier zu keinem Konto. Versuchen Sie einen anderen, oder verwenden Sie ihn auf dem Gerät, auf dem Sie ihn erstellt haben.
find.altered: Die Kopie Ihres Kontos auf dem Server ist beschädigt oder wurde verändert und wurde daher nicht verwendet. Informieren Sie Ihre Administration.
find.create: Konto erstellen
discreet.title: Zuerst Ihr Konto abrufen?
discreet.text: Dieser Browser enthält Ihr Konto noch nicht. Ruft Ihr Passkey es jetzt ab, könnte ein beobachtender Server erkennen, wer sich hier privat anmeldet. Um das zu vermeiden, verwenden Sie Ihren Wiederherstellungscode, oder öffnen Sie jetzt Ihre Kontoseite und kommen Sie ein andermal wieder.
discreet.action: Passkey trotzdem verwenden
create.title: Konto erstellen
create.text: Mit einem Passkey melden Sie sich per Fingerabdruck, Gesicht oder PIN an, auf jedem Gerät, das ihn hat.
protect.title: Konto schützen
protect.text: Wählen Sie, wie Sie es in diesem Browser entsperren.
protect.existing: Einen vorhandenen Passkey verwenden
protect.other_account: Dieser Passkey gehört zu einem anderen Konto.
protect.same_passkey: Das ist der Passkey, den Sie gerade entfernen.
protect.removing: Dieser Browser verwendet den Passkey, den Sie entfernen, und braucht daher zuerst einen anderen Weg.
protect.weak: Ihr Passkey hat Ihr Konto in diesem Browser nicht geschützt. Wählen Sie etwas, das es schützt.
recovery.code: Wiederherstellungscode
recovery.have: Ich habe einen Wiederherstellungscode
recovery.title: Wiederherstellungscode sichern
recovery.text: Mit ihm kommen Sie wieder hinein, wenn Sie Ihren Passkey oder die Daten dieses Browsers verlieren. Wer ihn hat, kann sich als Sie anmelden. Halten Sie ihn geheim.
recovery.saved: Ich habe ihn gesichert
recovery.later: Auf meiner Kontoseite erinnern
restore.title: Konto wiederherstellen
restore.text: Geben Sie Ihren Wiederherstellungscode ein. Großschreibung, Leerzeichen und Striche spielen keine Rolle.
restore.action: Wiederherstellen
restore.stray: Ein Wiederherstellungscode enthält nie „{{.stray}}“. Prüfen Sie dieses Zeichen.
restore.length: Ein Wiederherstellungscode hat {{.wanted}} Buchstaben und Ziffern, dieser hat {{.got}}.
restore.mistake: Dieser Code enthält einen Tippfehler. Vergleichen Sie ihn mit Ihrer Abschrift.
replace.title: Das Konto in diesem Browser ersetzen?
replace.text: Dieser Browser enthält bereits ein anderes Konto. Falls Sie es noch brauchen, stellen Sie sicher, dass Sie seinen Wiederherstellungscode haben oder einen Passkey, der es auf anderen Geräten öffnet. Sonst ist es für immer verloren.
replace.action: Ersetzen
vault.unreadable: Ihr Konto lässt sich nicht öffnen
vault.newer: Es wurde von einer neueren Muster-Version gespeichert, als dieser Server verwendet.
vault.damaged: Die in diesem Browser gespeicherten Daten sind beschädigt.
vault.wrong_passkey: Dieser Passkey öffnet dieses Konto nicht.
vault.wrong_passphrase: Diese Passphrase öffnet dieses Konto nicht.
vault.other_tab: Ein anderer Tab hat das Konto dieses Browsers geändert. Laden Sie die Seite neu, um es zu verwenden.
notes.title: Notizen Ihres Kontos löschen?
notes.text: Die Notizen dieses Browsers sind beschädigt oder stammen von einer neueren Muster-Version. Ihr Konto ist sicher. Beim Löschen gehen die Liste Ihrer Gruppen und Ihrer privaten Anmeldungen verloren.
notes.action: Notizen löschen

# Joining
join.page: Ihre Einladung
join.opening: Ihre Einladung wird geöffnet
join.title: "{{.client}} beitreten"
join.invited:
  one: Sie sind in die Gruppe {{.groups}} eingeladen.
  other: Sie sind in die Gruppen {{.groups}} eingeladen.
join.how_new: Sie erstellen einen Passkey und melden sich künftig damit an.
join.how_held: Sie verwenden das Konto, das dieser Browser enthält.
join.join: Beitreten
join.have_account: Ich habe schon ein Konto
join.use_held: Das Konto in diesem Browser verwenden
join.new_account: Neues Konto verwenden
join.expiry: Dieser Link gilt bis {{.time}}.
join.recover_title: Ihr Konto bei {{.client}} wiederherstellen
join.recover_text: Sie behalten Ihre Gruppen und Angaben. Ihre alten Passkeys und Ihr alter Wiederherstellungscode gelten dort nicht mehr, und die Geräte werden abgemeldet.
join.recover: Mein Konto wiederherstellen
join.done: Sie sind dabei
join.joined:
  one: Sie sind der Gruppe {{.groups}} bei {{.client}} beigetreten.
  other: Sie sind den Gruppen {{.groups}} bei {{.client}} beigetreten.
join.recovered: Ihr Konto bei {{.client}} gehört wieder Ihnen.
join.waiting: Diese Gruppe nimmt neue Mitglieder gesammelt auf. Es kann daher etwas dauern, bis Sie sich anmelden können.
join.only_here: Vorerst öffnet nur dieser Browser Ihr Konto. Wiederherstellungscode und Passkeys finden Sie auf Ihrer Kontoseite.
join.continue: Weiter zu {{.client}}
join.open: Öffnen Sie {{.client}} in diesem Browser und melden Sie sich an.
join.wrong_account: Dieser Link braucht ein anderes Konto
join.unusable: Diese Einladung kann nicht verwendet werden
join.unusable_hint: Wenn Sie schon beigetreten sind, öffnen Sie die Anwendung und melden Sie sich an. Bitten Sie sonst die Person, die Sie eingeladen hat, um einen neuen Link.
join.incomplete: "Der Link ist unvollständig. Öffnen Sie ihn erneut aus der Nachricht oder kopieren Sie ihn ganz, mit dem Teil nach dem #."

# The account page
account.none: Kein Konto in diesem Browser
account.none_text: Wenn Sie eines haben, holt Ihr Passkey es hierher.
account.find: Meinen Passkey verwenden
account.locked: Ihr Konto ist gesperrt
account.locked_text: Entsperren Sie es, um Ihre Passkeys, Gruppen und Ihren Wiederherstellungscode zu sehen.
account.unlock: Entsperren
account.start_over: Mit einem neuen Konto neu beginnen
account.by_passkey: In diesem Browser ist es durch Ihren Passkey geschützt.
account.by_passphrase: In diesem Browser ist es durch Ihre Passphrase geschützt.
account.unsaved: Sichern Sie Ihren Wiederherstellungscode. Ohne ihn kann der Verlust Ihres Passkeys oder der Browserdaten Sie aussperren.
account.groups: Gruppen
account.no_groups: Dieser Browser kennt noch keine. Sie erscheinen, wenn Sie beitreten oder sich anmelden.
account.for_admins: Wonach die Administration fragen kann
account.get_proof: Steward-Nachweis erstellen
account.proof: Ihr Nachweis. Senden Sie ihn der Person, die Sie zum Steward macht. Er ist nicht geheim.
account.client_id: Anwendungs-ID, von der Administration
account.show_commitment: Commitment anzeigen
account.commitment: Commitment
account.commitment_for: Ihr Commitment für {{.client}}. Senden Sie es der Administration.
account.private: Private Anmeldungen
account.private_text: Dieser Browser fragt nach, bevor er diesen Websites oder diesem Server mehr mitteilt als beim letzten Mal.
account.anonymous: Anonym
account.private_proof: Privater Nachweis
account.forget: Vergessen
account.safe: Sicherheit
account.code_note: Stellt dieses Konto überall wieder her.
account.show: Anzeigen
account.lock: Passkey oder Passphrase
account.lock_note: So entsperren Sie es hier.
account.change: Ändern
account.other: Anderes Konto
account.other_note: Per Passkey wechseln oder mit einem Code wiederherstellen.
account.switch: Wechseln
account.remove_here: Aus diesem Browser entfernen
account.remove_note: Für ein geteiltes oder geliehenes Gerät.
account.remove: Entfernen
account.remove_title: Ihr Konto aus diesem Browser entfernen?
account.remove_text: Um es wieder zu öffnen, brauchen Sie seinen Wiederherstellungscode oder einen Passkey, der auf anderen Geräten funktioniert. Bestehende Anmeldungen bei Websites bleiben erhalten.
account.remove_action: Ja, entfernen
passkeys.title: Passkeys
passkeys.none: Noch keine. Ein Passkey öffnet Ihr Konto auf jedem Gerät, das ihn hat.
passkeys.add: Passkey hinzufügen
passkeys.add_text: Mit einem zweiten, auf einem anderen Gerät oder Sicherheitsschlüssel, kommen Sie hinein, wenn Sie den ersten verlieren.
passkeys.make: Passkey erstellen
passkeys.label: Ein Name zum Wiedererkennen
passkeys.unnamed: Passkey
passkeys.made_on: Passkey ({{.system}})
passkeys.added: Hinzugefügt am {{.time}}
passkeys.here: Von diesem Browser verwendet
passkeys.waiting: Auf anderen Geräten noch nicht bereit
passkeys.unlisted: Öffnet Ihr Konto nur in diesem Browser.
passkeys.unfinished: Ein neuer Passkey ist bereit, sobald Sie sich hier das nächste Mal als Mitglied anmelden. Eine anonyme Anmeldung zählt nicht.
passkeys.finish: Jetzt anmelden
passkeys.rename: Umbenennen
passkeys.save: Speichern
passkeys.full: Ein Konto kann {{.most}} Passkeys haben. Entfernen Sie zuerst einen.
passkeys.damaged: Die Liste Ihrer Passkeys auf dem Server ist beschädigt oder wurde verändert. Sie funktionieren womöglich weiterhin. Informieren Sie Ihre Administration.
passkeys.remove_title: „{{.label}}“ entfernen?
passkeys.remove_text: "Er öffnet Ihr Konto dann auf keinem neuen Gerät mehr. Wer Ihr Konto damit schon geöffnet hat, behält es, und niemand wird abgemeldet. Falls jemand anderes ihn benutzt haben könnte, bitten Sie Ihre Administration, Ihr Konto wiederherzustellen: Nur das sperrt diese Person aus."
passkeys.remove_last: Das ist Ihr einziger Passkey.
passkeys.remove_last_ready: Noch ist kein anderer Passkey bereit, daher würde nur dieser Browser Ihr Konto öffnen. Melden Sie sich einmal an, bevor Sie diesen entfernen.

# A member's own page
home.welcome: Eine Anmeldung öffnet alle Ihre Anwendungen.
home.find: Ihre Organisation finden
home.find_text: Die Administration kennt ihre ID. Sie können auch eine ihrer Anwendungen öffnen und sich dort anmelden.
home.id: ID der Organisation
home.applications: Ihre Anwendungen
home.no_applications: Keine Ihrer Gruppen hat bisher eine Anwendung.
home.none: Noch keine.
home.places: Wo Sie angemeldet sind
home.browser: Ein Browser
home.device: Ein anderes Gerät
home.here: Dieser Browser
home.everywhere: Überall abmelden
home.lost: Gerät verloren? Das Abmelden sperrt dessen Passkey nicht. Bitten Sie die Administration, Ihr Konto wiederherzustellen.
home.sign_ins: Letzte Anmeldungen

# Devices, signing out, and plain messages
device.title: Gerät verbinden
device.text: Geben Sie den Code ein, den Ihr Gerät oder Terminal zeigt.
device.code: Code
device.warning: Geben Sie nie einen Code ein, den Ihnen jemand geschickt hat. Er würde das Gerät dieser Person als Sie anmelden.
device.wrong: Dieser Code ist falsch oder abgelaufen. Prüfen Sie ihn oder beginnen Sie am Gerät von vorn.
formpost.title: Zurück zur Anwendung
formpost.text: Wenn nichts geschieht, wählen Sie Weiter.
logout.title: Abmelden?
logout.title_of: Von {{.client}} abmelden?
logout.text: Das beendet alle Anmeldungen dieses Browsers über Muster. Ihr Konto bleibt, Sie können sich also wieder anmelden. Um angemeldet zu bleiben, schließen Sie diese Seite.
logout.no_return: Sie werden nicht zur Anwendung zurückgeleitet
logout.fault: "Ihre Anfrage ist fehlerhaft: {{.fault}}."
notice.wrong_browser: Verwenden Sie den Browser, in dem Sie begonnen haben
notice.wrong_browser_text: "{{.client}} erlaubt keine Anmeldung von einem anderen Gerät. Kehren Sie zu jenem Browser zurück, oder öffnen Sie die Anwendung hier und beginnen Sie neu. Wenn Sie hier begonnen haben, erlauben Sie Cookies und Websitedaten für diese Adresse."
notice.approved: Bereits bestätigt
notice.approved_text: Kehren Sie zu dem Gerät zurück, auf dem diese Anmeldung begann.
notice.pending: Noch nicht bestätigt
notice.pending_text: Niemand hat diese Anmeldung bestätigt.
notice.back: Zurück zur Anmeldung
notice.device: Ihr Gerät ist angemeldet
notice.device_text: Sie können diese Seite schließen und zum Gerät zurückkehren.
notice.cancelled: Abgebrochen
notice.cancelled_text: Das Gerät wurde nicht angemeldet.
notice.expired: Diese Anmeldung ist abgelaufen
notice.expired_text: Eine Anmeldung gilt zehn Minuten und nur einmal. Kehren Sie zur Anwendung zurück und beginnen Sie neu.
notice.not_signed_in: Sie sind nicht angemeldet
notice.not_signed_in_text: "{{.client}} öffnet sich erst nach der Anmeldung."
notice.cookies_text: "Dieser Browser hat ein Cookie von {{.client}} nicht behalten. Erlauben Sie Cookies für dessen Adresse und versuchen Sie es erneut."
notice.signed_out: Sie sind abgemeldet
notice.signed_out_text: Ihr Konto bleibt für die nächste Anmeldung gesperrt in diesem Browser.

# Refusals, by the server's code
refused: Der Server hat das abgelehnt.
refused.title: Diese Anfrage kann nicht fortgesetzt werden
refused.passing: Bitte versuchen Sie es erneut
refused.nowhere: Nicht gefunden
refusal.not_found: Unter dieser Adresse gibt es nichts.
refusal.temporarily_unavailable: Der Server kann gerade nicht antworten. Versuchen Sie es gleich noch einmal.
refusal.storage_full: Der Speicher des Servers ist voll. Informieren Sie Ihre Administration.
refusal.rate_limited: Aus Ihrem Netzwerk kamen zu viele Anfragen. Versuchen Sie es in einer Minute erneut.
refusal.invalid_client: Diese Anwendung ist hier nicht registriert. Informieren Sie ihre Administration.
refusal.unknown_organization: Keine Organisation hier hat diese ID.
refusal.login_expired: Diese Anmeldung ist abgelaufen. Beginnen Sie in der Anwendung neu.
refusal.already_approved: Diese Anmeldung wurde bereits bestätigt.
refusal.wrong_browser: Diese Anmeldung begann in einem anderen Browser, oder dieser speichert keine Cookies. Schließen Sie sie dort ab, wo sie begann.
refusal.cross_device_disabled: Diese Anwendung nimmt eine Anmeldung nur von dem Browser an, der sie begonnen hat.
refusal.signed_out: Dieser Browser ist nicht mehr angemeldet, daher wurde nichts beendet. Melden Sie sich an und versuchen Sie es erneut.
refusal.membership_required: Diese Anwendung ist nur für Mitglieder ihrer Gruppen.
refusal.not_a_member: Ihr Konto ist in keiner Gruppe, die diese Anwendung nutzen darf.
refusal.purpose_not_allowed: Diese Anwendung akzeptiert diese Gruppe nicht.
refusal.invalid_proof: Ihre Mitgliedschaft ließ sich nicht bestätigen. Versuchen Sie es erneut oder informieren Sie Ihre Administration.
refusal.witness_required: Diese Anwendung kennt Personen an ihrem Konto und nimmt daher keinen privaten Nachweis an. Laden Sie die Seite neu.
refusal.zk_required: Diese Anwendung nimmt nur private Nachweise an. Laden Sie die Seite neu.
refusal.unknown_invite: Dieser Server kennt sie nicht. Der Link wurde vielleicht gekürzt oder verändert.
refusal.invite_expired: Sie ist abgelaufen.
refusal.invite_revoked: Sie wurde zurückgezogen.
refusal.invite_used_up: Sie wurde bereits verwendet.
refusal.group_full: Diese Gruppe ist voll. Informieren Sie ihre Administration.
refusal.person_removed: Ihr Konto wurde aus dieser Organisation entfernt, und eine Einladung bringt es nicht zurück. Bitten Sie die Administration, Ihnen wieder eine Gruppe zu geben.
refusal.another_person: Das Konto in diesem Browser gehört oder gehörte einer anderen Person dieser Organisation.
refusal.same_wallet: Dieser Browser enthält das Konto, das der Link ersetzt, und es funktioniert noch. Wenn niemand sonst es haben kann, melden Sie sich einfach an. Verwenden Sie sonst ein neues Konto, das andere aussperrt.
refusal.leaf_replaced: Das Konto in diesem Browser wurde bei einer Wiederherstellung ersetzt und kann bei dieser Organisation nicht mehr verwendet werden.
refusal.too_many_copies: Sie haben heute zu viele Passkeys hinzugefügt. Versuchen Sie es morgen erneut.

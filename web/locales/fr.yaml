# French, translated by a language model.

# Everywhere
quoted: « {{.name}} »
account: Votre compte
back_to: Retour à {{.client}}
cancel: Annuler
close: Fermer
continue: Continuer
copy: Copier
copied: Copié
retry: Réessayer
sign_in: Se connecter
sign_out: Se déconnecter
unreachable: Le serveur est injoignable. Vérifiez votre connexion et réessayez.

# What a page needs
needs.title: Votre compte ne peut pas être utilisé ici
needs.script: La connexion nécessite JavaScript. Activez-le pour ce site et rechargez la page.
needs.https: Cette page nécessite une connexion sécurisée. Ouvrez-la avec https:// au début de son adresse, ou prévenez votre administrateur.
needs.address: Ce serveur se présente comme {{.claimed}}, mais vous l’avez joint à {{.reached}}. Ouvrez-le à sa propre adresse.
needs.storage: Ce navigateur empêche le site d’enregistrer des données. Autorisez les cookies et les données de site pour cette adresse, puis rechargez la page.
needs.newer: Ce navigateur est trop ancien pour se connecter. Mettez-le à jour ou utilisez-en un autre.

# The sign-in page
login.title: Se connecter à {{.client}}
login.elsewhere: Vous connectez un autre appareil.
login.elsewhere_text: "Ne continuez que si vous avez lancé cette connexion vous-même et que cet appareil affiche le code ci-dessous. Si quelqu’un vous a envoyé ce lien ou ce code, arrêtez : cette personne serait connectée en votre nom."
login.guest: Un programme qui se nomme « {{.guest}} » demande à utiliser {{.client}} en votre nom.
login.guest_unnamed: Un programme sans nom demande à utiliser {{.client}} en votre nom.
login.guest_document: Ce nom est publié par {{.host}}.
login.guest_unchecked: Personne n’a vérifié qui l’a créé.
login.guest_loopback: Votre accès ira à {{.origin}}, sur cet appareil. N’importe quel programme d’ici peut s’y trouver. Ne continuez que si vous venez de lancer cette demande.
login.guest_remote: Votre accès ira à {{.origin}}. Ne continuez que si vous venez d’y lancer vous-même cette demande.
login.guest_scopes: "Il demande :"
login.guest_allow: Autoriser
login.lacks_group: Vous n’avez pas accès à cette application.
login.lacks_group_text: Votre session chez {{.organization}} est ouverte, mais aucun de vos groupes ne peut l’utiliser. Adressez-vous à un administrateur ou connectez-vous avec un autre compte.
login.learns: Ce site connaîtra
login.all_learn: Votre navigateur sera connecté à toutes les applications de {{.organization}}. Elles pourront connaître
login.codes_match: Les codes correspondent, se connecter
login.create: Première visite ? Créer un compte
login.account_elsewhere: Mon compte est ailleurs
login.use_device: Utiliser un autre appareil
login.options: Plus d’options
login.private: Utiliser une preuve privée
login.private_note: Ce serveur ne verra pas quelle entrée du groupe est la vôtre. Cela prend quelques secondes la première fois.
login.no_group: Ne montrer aucun groupe
login.no_group_note: Ce site vous laisse entrer sans groupe.
login.working: Connexion en cours
login.checking: Vérification de votre appartenance.
login.choose: Choisissez un groupe
login.choose_text: Vous êtes dans plusieurs groupes que {{.client}} accepte. Le site ne connaîtra que celui que vous choisissez.
login.scan: Scannez avec votre autre appareil
login.scan_text: Prenez l’appareil qui a votre compte. Vérifiez qu’il affiche {{.client}} et ce code. Cette page continuera ensuite toute seule.
login.qr: Code QR de l’adresse de cette page
login.command: Utiliser la ligne de commande
login.use_browser: Utiliser plutôt ce navigateur
login.outsider: Vous n’êtes pas encore membre
login.outsider_text: "{{.client}} est réservé aux membres. Demandez une invitation à son administrateur, ou envoyez-lui votre empreinte pour qu’il vous ajoute."
login.joined_elsewhere: J’ai rejoint le groupe sur un autre appareil
login.no_access: Vous n’avez pas accès
login.no_access_text: Votre compte n’est dans aucun groupe autorisé à utiliser {{.client}}. Demandez à un administrateur de {{.organization}} un lien d’invitation, ou le groupe qu’il vous faut.
login.if_commitment: Si l’on vous demande votre empreinte
login.commitment: Votre empreinte
login.commitment_for: Votre empreinte pour {{.owner}}
login.removed: Vous n’êtes plus membre
login.removed_text: Votre compte a été retiré de {{.groups}}. Si c’est une erreur, envoyez votre empreinte à l’administrateur pour qu’il vous ajoute de nouveau.
login.unpublished: Vous y êtes presque
login.unpublished_text: Votre compte a été ajouté à {{.groups}}, mais le changement n’est pas encore publié. Réessayez dans quelques minutes ou demandez à l’administrateur de le publier.
login.external: Ajoutez votre fichier justificatif
login.external_text: L’administrateur de {{.groups}} tient la liste des membres et remet à chacun un fichier qui prouve qu’il y figure. Demandez le vôtre, ou un nouveau si la liste a changé.
login.closed: Pas encore ouvert
login.closed_text: "{{.client}} est réservé aux membres et n’a pas encore publié de groupe. Demandez une invitation à son administrateur ou envoyez-lui votre empreinte."
login.approved: Connexion réussie
login.approved_text: Votre autre appareil poursuit vers {{.client}}. Vous pouvez fermer cette page.
group.changing: Le groupe est en train de changer. Patientez un instant, puis réessayez.
group.mismatch: Les données du serveur sur ce groupe ne correspondent pas à son état publié.
group.size: Le serveur ne peut pas prouver que ce groupe est aussi grand qu’il le dit. La connexion a donc été interrompue.
group.shrunk: Le groupe a changé depuis l’ouverture de cette page. Regardez parmi combien de personnes votre identité est maintenant cachée, puis reconnectez-vous.
witness.file: Fichier justificatif
witness.large: Ce fichier est trop gros pour être un fichier justificatif.
witness.invalid: Ce n’est pas un fichier justificatif.
witness.not_json: Ce n’est pas du JSON.
witness.other: Ce fichier concerne un autre compte ou une ancienne liste de membres. Demandez-en un nouveau à l’administrateur.

# What a site learns
learns.account: L’identifiant de votre compte
learns.account_note: Il est le même dans toutes les applications de l’organisation.
learns.any_id: L’identifiant de votre compte, ou votre identifiant public
learns.did: Votre identifiant public
learns.did_note: Les autres sites auxquels vous vous connectez peuvent voir le même.
learns.pairwise: Un identifiant propre à ce site
learns.pairwise_note: Il diffère de celui que voit tout autre site.
learns.anonymous: Un pseudonyme propre à ce site
learns.anonymous_note: Ni le site ni ce serveur n’apprennent quel membre vous êtes.
learns.groups: Vos groupes
learns.group: Votre appartenance au groupe {{.names}}
learns.any_group: Votre appartenance à l’un de ses groupes
learns.whether_group: Votre appartenance ou non au groupe {{.names}}
learns.either_way: Vous pouvez vous connecter dans les deux cas.
learns.crowd:
  one: Votre identité est cachée parmi {{.count}} personne.
  other: Votre identité est cachée parmi {{.count}} personnes.
learns.small_crowd:
  one: "Il compte {{.count}} membre : le site peut donc deviner qui vous êtes."
  other: Votre identité est cachée parmi {{.count}} personnes seulement. Le site peut donc deviner qui vous êtes.
learns.bucket_crowd: Votre identité est cachée parmi {{.all}} personnes pour le site, et parmi environ {{.few}} pour ce serveur.
learns.unknown_crowd: Seul l’administrateur du groupe sait parmi combien de personnes votre identité est cachée.
learns.least_crowd: Dans un autre de ces groupes, ce nombre peut être plus élevé.
learns.entry: Ce serveur ne saura pas laquelle des {{.entries}} entrées est la vôtre.
learns.entry_bucket: Ce serveur ne saura pas laquelle, parmi environ {{.entries}} entrées, est la vôtre.
learns.name: votre nom
learns.email: votre adresse e-mail
learns.username: votre nom d’utilisateur
learns.profile_note: Si l’administrateur du groupe a cette information.
learns.details: Les informations que l’organisation tient sur vous
learns.details_note: Votre service, par exemple.
learns.offline: Tout cela plus tard aussi, même après votre déconnexion
learns.offline_note: Il demande à garder son accès en votre absence.
learns.offline_if: Si une application demande à garder son accès en votre absence.

# Private proofs
private.named_title: Ce site n’est plus anonyme
private.named_text: Vous avez déjà accédé à {{.client}} de façon anonyme. Le site demande maintenant qui vous êtes, et pourrait faire le lien avec vos visites passées.
private.account_title: Ce site demande maintenant votre compte
private.account_text: "Vous avez déjà utilisé une preuve privée avec {{.client}}. Le site reconnaît désormais les personnes à leur compte : lui et ce serveur sauront qui vous êtes."
private.as_myself: Me connecter sous mon identité
private.without_title: Se connecter sans preuve privée ?
private.without_text: Vous avez déjà utilisé une preuve privée avec {{.client}}, mais ce serveur ne peut pas en proposer maintenant. Sans elle, il saura quelle entrée du groupe est la vôtre.
private.without_action: Se connecter sans preuve
private.no_prover: Ce site exige une preuve privée, et ce serveur n’a pas de programme de preuve pour les navigateurs. Demandez à son exploitant d’en ajouter un, ou connectez-vous avec la commande idp.
proof.fetching: Téléchargement du programme de preuve. Cela n’arrive qu’une fois.
proof.preparing: Préparation de votre preuve privée.
proof.proving: Preuve que vous êtes membre, sans dire lequel.
proof.failed: "La preuve privée n’a pas pu être établie : {{.reason}}."

# Passkeys and passphrases
passkey.use: Utiliser une clé d’accès
passkey.other: Utiliser une autre clé d’accès
passkey.retry: Réessayer la clé d’accès
passkey.locked: Votre compte est toujours verrouillé
passkey.lost: Perdue ? Utilisez votre code de récupération
passkey.ask_admin: Sans clé d’accès ni code de récupération, demandez un nouveau lien à votre administrateur.
passkey.cancelled: La clé d’accès a été annulée ou est introuvable.
passkey.unsupported: Ce navigateur ne gère pas les clés d’accès.
passkey.address: Les clés d’accès ne fonctionnent pas à cette adresse.
passkey.no_prf: Cette clé d’accès ne peut pas protéger un compte ici.
passkey.duplicate: Cet appareil a déjà une clé d’accès pour votre compte. Choisissez un autre appareil ou une clé de sécurité.
passphrase.label: Phrase secrète
passphrase.use: Utiliser une phrase secrète
passphrase.title: Choisissez une phrase secrète
passphrase.text: Elle n’ouvre votre compte que dans ce navigateur. Quatre ou cinq mots sans rapport conviennent bien.
passphrase.again: Saisissez-la de nouveau
passphrase.save: Enregistrer la phrase secrète
passphrase.short: Utilisez au moins {{.least}} caractères.
passphrase.differ: Les deux phrases secrètes diffèrent.
passphrase.instead: "{{.reason}} Une phrase secrète fonctionne partout."
passphrase.fleeting: "Ce navigateur peut effacer ses données de lui-même, parfois après une semaine sans visite. Une phrase secrète ne rétablira pas votre compte : gardez votre code de récupération."
passphrase.unlock: Déverrouillez votre compte
passphrase.forgot: Oubliée ? Utilisez votre code de récupération

# Finding, making and restoring an account
find.title: Connectez-vous avec votre clé d’accès
find.none: Aucun compte trouvé
find.none_text: Cette clé d’accès ne mène à aucun compte ici. Essayez-en une autre, ou utilisez-la sur l’appareil où vous l’avez créée.
find.altered: "La copie de votre compte sur le serveur est endommagée ou a été modifiée : elle n’a pas été utilisée. Prévenez votre administrateur."
find.create: Créer un compte
discreet.title: Récupérer d’abord votre compte ?
discreet.text: Ce navigateur ne contient pas encore votre compte. Si votre clé d’accès le récupère maintenant, un serveur qui observe pourrait savoir qui fait cette connexion privée. Pour l’éviter, utilisez votre code de récupération, ou ouvrez votre page de compte maintenant et revenez une autre fois.
discreet.action: Utiliser quand même ma clé d’accès
create.title: Créez votre compte
create.text: Avec une clé d’accès, vous vous connectez par empreinte digitale, visage ou code, sur tout appareil qui la possède.
protect.title: Protégez votre compte
protect.text: Choisissez comment le déverrouiller dans ce navigateur.
protect.existing: Utiliser une clé d’accès existante
protect.other_account: Cette clé d’accès appartient à un autre compte.
protect.same_passkey: C’est la clé d’accès que vous retirez.
protect.removing: "Ce navigateur utilise la clé d’accès que vous retirez : il lui faut d’abord un autre moyen."
protect.weak: Votre clé d’accès ne protégeait pas votre compte dans ce navigateur. Choisissez un moyen qui le protège.
recovery.code: Code de récupération
recovery.have: J’ai un code de récupération
recovery.title: Conservez votre code de récupération
recovery.text: "Il vous permet de revenir si vous perdez votre clé d’accès ou les données de ce navigateur. Quiconque le détient peut se connecter en votre nom : gardez-le secret."
recovery.saved: Je l’ai conservé
recovery.later: Me le rappeler sur ma page de compte
restore.title: Restaurez votre compte
restore.text: Saisissez ou collez votre code de récupération. Les majuscules, espaces et tirets sont sans importance.
restore.action: Restaurer
restore.stray: Un code de récupération ne contient jamais « {{.stray}} ». Vérifiez ce caractère.
restore.length: Un code de récupération a {{.wanted}} lettres et chiffres, et celui-ci en a {{.got}}.
restore.mistake: Ce code contient une faute de frappe. Comparez-le à votre exemplaire.
replace.title: Remplacer le compte de ce navigateur ?
replace.text: Ce navigateur contient déjà un autre compte. Si vous en avez encore besoin, assurez-vous d’avoir son code de récupération, ou une clé d’accès qui l’ouvre sur d’autres appareils. Sinon, il sera perdu pour de bon.
replace.action: Le remplacer
vault.unreadable: Votre compte ne peut pas être ouvert
vault.newer: Il a été enregistré par une version de Muster plus récente que celle de ce serveur.
vault.damaged: Les données enregistrées dans ce navigateur sont endommagées.
vault.wrong_passkey: Cette clé d’accès n’ouvre pas ce compte.
vault.wrong_passphrase: Cette phrase secrète n’ouvre pas ce compte.
vault.other_tab: Un autre onglet a modifié le compte de ce navigateur. Rechargez la page pour l’utiliser.
notes.title: Effacer les notes de votre compte ?
notes.text: Les notes de ce navigateur sont endommagées ou viennent d’une version plus récente de Muster. Votre compte est intact. Les effacer fait oublier la liste de vos groupes et de vos connexions privées.
notes.action: Effacer les notes

# Joining
join.page: Votre invitation
join.opening: Ouverture de votre invitation
join.title: Rejoindre {{.client}}
join.invited:
  one: Vous avez une invitation pour le groupe {{.groups}}.
  other: Vous avez une invitation pour les groupes {{.groups}}.
join.how_new: Vous allez créer une clé d’accès, qui servira désormais à vous connecter.
join.how_held: Vous utiliserez le compte que contient ce navigateur.
join.join: Rejoindre
join.have_account: J’ai déjà un compte
join.use_held: Utiliser le compte de ce navigateur
join.new_account: Utiliser un nouveau compte
join.expiry: Ce lien est valable jusqu’au {{.time}}.
join.recover_title: Récupérer votre compte chez {{.client}}
join.recover_text: Vous gardez vos groupes et vos informations. Vos anciennes clés d’accès et votre ancien code de récupération n’y fonctionneront plus, et leurs appareils seront déconnectés.
join.recover: Récupérer mon compte
join.done: C’est fait
join.joined:
  one: Vous avez rejoint le groupe {{.groups}} chez {{.client}}.
  other: Vous avez rejoint les groupes {{.groups}} chez {{.client}}.
join.recovered: Vous avez retrouvé votre compte chez {{.client}}.
join.waiting: "Ce groupe admet les nouveaux membres par lots : il faudra peut-être attendre un peu avant de vous connecter."
join.only_here: Pour l’instant, seul ce navigateur ouvre votre compte. Son code de récupération et ses clés d’accès sont sur votre page de compte.
join.continue: Continuer vers {{.client}}
join.open: Ouvrez {{.client}} dans ce navigateur et connectez-vous.
join.wrong_account: Ce lien demande un autre compte
join.unusable: Cette invitation est inutilisable
join.unusable_hint: Si vous êtes déjà membre, ouvrez l’application et connectez-vous. Sinon, demandez un nouveau lien à l’auteur de l’invitation.
join.incomplete: "Le lien est incomplet. Rouvrez-le depuis le message, ou copiez-le en entier, avec la partie après le #."

# The account page
account.none: Aucun compte dans ce navigateur
account.none_text: Si vous en avez un, votre clé d’accès l’apporte ici.
account.find: Utiliser ma clé d’accès
account.locked: Votre compte est verrouillé
account.locked_text: Déverrouillez-le pour voir vos clés d’accès, vos groupes et votre code de récupération.
account.unlock: Déverrouiller
account.start_over: Recommencer avec un nouveau compte
account.by_passkey: Dans ce navigateur, il est verrouillé par votre clé d’accès.
account.by_passphrase: Dans ce navigateur, il est verrouillé par votre phrase secrète.
account.unsaved: Conservez votre code de récupération. Sans lui, perdre votre clé d’accès ou les données de ce navigateur peut vous priver de votre compte.
account.groups: Groupes
account.no_groups: Ce navigateur n’en connaît pas encore. Ils apparaissent quand vous les rejoignez ou vous connectez.
account.for_admins: Ce qu’un administrateur peut demander
account.get_proof: Obtenir une preuve de gestionnaire
account.proof: Votre preuve. Envoyez-la à la personne qui vous nomme gestionnaire. Elle n’est pas secrète.
account.client_id: Identifiant de l’application, fourni par son administrateur
account.show_commitment: Afficher l’empreinte
account.commitment: Empreinte
account.commitment_for: Votre empreinte pour {{.client}}. Envoyez-la à l’administrateur.
account.private: Connexions privées
account.private_text: Ce navigateur vous consulte avant d’en dire plus que la dernière fois à ces sites ou à ce serveur.
account.anonymous: Anonyme
account.private_proof: Preuve privée
account.forget: Oublier
account.safe: Sécurité
account.code_note: Restaure ce compte n’importe où.
account.show: Afficher
account.lock: Clé d’accès ou phrase secrète
account.lock_note: Comment vous le déverrouillez ici.
account.change: Modifier
account.other: Un autre compte
account.other_note: Changez avec une clé d’accès, ou restaurez avec un code.
account.switch: Changer
account.remove_here: Retirer de ce navigateur
account.remove_note: Pour un appareil partagé ou emprunté.
account.remove: Retirer
account.remove_title: Retirer votre compte de ce navigateur ?
account.remove_text: Pour le rouvrir, il vous faudra son code de récupération, ou une clé d’accès qui fonctionne sur d’autres appareils. Vos sessions ouvertes sur les sites le restent.
account.remove_action: Oui, retirer
passkeys.title: Clés d’accès
passkeys.none: Aucune pour l’instant. Une clé d’accès ouvre votre compte sur tout appareil qui la possède.
passkeys.add: Ajouter une clé d’accès
passkeys.add_text: Une seconde, sur un autre appareil ou une clé de sécurité, vous permet d’entrer si vous perdez la première.
passkeys.make: Créer la clé d’accès
passkeys.label: Un nom pour la reconnaître
passkeys.unnamed: Clé d’accès
passkeys.made_on: Clé d’accès ({{.system}})
passkeys.added: Ajoutée le {{.time}}
passkeys.here: Utilisée par ce navigateur
passkeys.waiting: Pas encore prête sur d’autres appareils
passkeys.unlisted: N’ouvre votre compte que dans ce navigateur.
passkeys.unfinished: Une nouvelle clé d’accès sera prête après votre prochaine connexion ici en tant que membre. Une connexion anonyme ne compte pas.
passkeys.finish: Se connecter maintenant
passkeys.rename: Renommer
passkeys.save: Enregistrer
passkeys.full: Un compte peut avoir {{.most}} clés d’accès. Retirez-en une d’abord.
passkeys.damaged: La liste de vos clés d’accès sur le serveur est endommagée ou a été modifiée. Elles fonctionnent peut-être encore. Prévenez votre administrateur.
passkeys.remove_title: Retirer « {{.label}} » ?
passkeys.remove_text: "Elle n’ouvrira plus votre compte sur un nouvel appareil. Quiconque a déjà ouvert votre compte avec elle le conserve, et personne n’est déconnecté. Si quelqu’un d’autre a pu l’utiliser, demandez à votre administrateur de récupérer votre compte : c’est le seul moyen de l’exclure."
passkeys.remove_last: C’est votre seule clé d’accès.
passkeys.remove_last_ready: Aucune autre clé d’accès n’est encore prête, donc seul ce navigateur ouvrirait votre compte. Connectez-vous une fois avant de retirer celle-ci.

# A member's own page
home.welcome: Une seule connexion ouvre toutes vos applications.
home.find: Trouvez votre organisation
home.find_text: Son administrateur connaît son identifiant. Vous pouvez aussi ouvrir l’une de ses applications et vous y connecter.
home.id: Identifiant de l’organisation
home.applications: Vos applications
home.no_applications: Aucun de vos groupes n’a encore d’application.
home.none: Rien pour l’instant.
home.places: Vos sessions ouvertes
home.browser: Un navigateur
home.device: Un autre appareil
home.here: Ce navigateur
home.everywhere: Se déconnecter partout
home.lost: Appareil perdu ? La déconnexion ne bloque pas sa clé d’accès. Demandez à un administrateur de récupérer votre compte.
home.sign_ins: Connexions récentes

# Devices, signing out, and plain messages
device.title: Connecter un appareil
device.text: Saisissez le code affiché par votre appareil ou votre terminal.
device.code: Code
device.warning: Ne saisissez jamais un code que quelqu’un vous a envoyé. Il connecterait son appareil en votre nom.
device.wrong: Ce code est incorrect ou a expiré. Vérifiez-le, ou recommencez sur l’appareil.
formpost.title: Retour à l’application
formpost.text: Si rien ne se passe, choisissez Continuer.
logout.title: Se déconnecter ?
logout.title_of: Se déconnecter de {{.client}} ?
logout.text: Cela ferme toutes les sessions de ce navigateur ouvertes par Muster. Votre compte reste, vous pourrez donc vous reconnecter. Pour garder vos sessions, fermez cette page.
logout.no_return: Il n’y aura pas de retour à l’application
logout.fault: "Sa demande comporte une erreur : {{.fault}}."
notice.wrong_browser: Utilisez le navigateur où vous avez commencé
notice.wrong_browser_text: "{{.client}} n’autorise pas la connexion depuis un autre appareil. Retournez à ce navigateur, ou ouvrez l’application ici et recommencez. Si vous avez commencé ici, autorisez les cookies et les données de site pour cette adresse."
notice.approved: Déjà approuvée
notice.approved_text: Retournez à l’appareil où cette connexion a commencé.
notice.pending: Pas encore approuvée
notice.pending_text: Personne n’a approuvé cette connexion.
notice.back: Retour à la connexion
notice.device: Votre appareil est connecté
notice.device_text: Vous pouvez fermer cette page et y retourner.
notice.cancelled: Connexion annulée
notice.cancelled_text: L’appareil n’a pas été connecté.
notice.expired: Cette connexion a expiré
notice.expired_text: Une demande de connexion dure dix minutes et ne sert qu’une fois. Retournez à l’application et recommencez.
notice.not_signed_in: Vous n’avez pas de session
notice.not_signed_in_text: "{{.client}} ne s’ouvre qu’après votre connexion."
notice.cookies_text: "Ce navigateur n’a pas conservé un cookie de {{.client}}. Autorisez les cookies pour son adresse et réessayez."
notice.signed_out: Déconnexion effectuée
notice.signed_out_text: Votre compte reste dans ce navigateur, verrouillé, pour votre prochaine connexion.

# Refusals, by the server's code
refused: Le serveur a refusé cette demande.
refused.title: Cette demande ne peut pas aboutir
refused.passing: Veuillez réessayer
refused.nowhere: Page introuvable
refusal.not_found: Il n’y a rien à cette adresse.
refusal.temporarily_unavailable: Le serveur ne peut pas répondre pour le moment. Réessayez bientôt.
refusal.storage_full: Le disque du serveur est plein. Prévenez votre administrateur.
refusal.rate_limited: Trop de demandes sont venues de votre réseau. Réessayez dans une minute.
refusal.invalid_client: Cette application n’est pas enregistrée ici. Prévenez son administrateur.
refusal.unknown_organization: Aucune organisation ici n’a cet identifiant.
refusal.login_expired: Cette connexion a expiré. Recommencez depuis l’application.
refusal.already_approved: Cette connexion a déjà été approuvée.
refusal.wrong_browser: Cette connexion a commencé dans un autre navigateur, ou celui-ci ne garde pas les cookies. Terminez-la là où elle a commencé.
refusal.cross_device_disabled: Cette application n’accepte une connexion que du navigateur qui l’a commencée.
refusal.signed_out: "Ce navigateur n’est plus connecté : aucune session n’a été fermée. Connectez-vous et réessayez."
refusal.membership_required: Cette application est réservée aux membres de ses groupes.
refusal.not_a_member: Votre compte n’est dans aucun groupe autorisé à utiliser cette application.
refusal.purpose_not_allowed: Cette application n’accepte pas ce groupe.
refusal.invalid_proof: Votre appartenance n’a pas pu être confirmée. Réessayez ou prévenez votre administrateur.
refusal.witness_required: Cette application reconnaît les personnes à leur compte et n’accepte donc pas de preuve privée. Rechargez la page.
refusal.zk_required: Cette application n’accepte que des preuves privées. Rechargez la page.
refusal.unknown_invite: Ce serveur ne la connaît pas. Le lien a peut-être été tronqué ou modifié.
refusal.invite_expired: Elle a expiré.
refusal.invite_revoked: Elle a été retirée.
refusal.invite_used_up: Elle a déjà été utilisée.
refusal.group_full: Ce groupe est complet. Prévenez son administrateur.
refusal.person_removed: Votre compte a été retiré de cette organisation, et une invitation ne le rétablit pas. Demandez à un administrateur de vous redonner un groupe.
refusal.another_person: Le compte de ce navigateur est, ou était, celui d’une autre personne de cette organisation.
refusal.same_wallet: Ce navigateur contient le compte que le lien remplace, et il fonctionne encore. Si personne d’autre ne peut l’avoir, connectez-vous simplement. Sinon, utilisez un nouveau compte, qui exclura les autres.
refusal.leaf_replaced: Le compte de ce navigateur a été remplacé lors d’une récupération et ne peut plus servir dans cette organisation.
refusal.too_many_copies: Vous avez ajouté trop de clés d’accès aujourd’hui. Réessayez demain.

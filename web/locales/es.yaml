# Spanish, translated by a language model.

# Everywhere
quoted: «{{.name}}»
account: Tu cuenta
back_to: Volver a {{.client}}
cancel: Cancelar
close: Cerrar
continue: Continuar
copy: Copiar
copied: Copiado
retry: Volver a intentarlo
sign_in: Iniciar sesión
sign_out: Cerrar sesión
unreachable: No se puede contactar con el servidor. Comprueba tu conexión y vuelve a intentarlo.

# What a page needs
needs.title: Tu cuenta no se puede usar aquí
needs.script: Para iniciar sesión hace falta JavaScript. Actívalo para este sitio y recarga la página.
needs.https: Esta página necesita una conexión segura. Ábrela con https:// al principio de la dirección o avisa a tu administrador.
needs.address: Este servidor se identifica como {{.claimed}}, pero has llegado a él por {{.reached}}. Ábrelo con su propia dirección.
needs.storage: Este navegador no deja que el sitio guarde datos. Permite las cookies y los datos del sitio para esta dirección y recarga la página.
needs.newer: Este navegador es demasiado antiguo para iniciar sesión. Actualízalo o usa otro.

# The sign-in page
login.title: Iniciar sesión en {{.client}}
login.elsewhere: Vas a iniciar sesión en otro dispositivo.
login.elsewhere_text: "Continúa solo si lo has iniciado tú y ese dispositivo muestra el código de abajo. Si alguien te ha enviado este enlace o código, detente: esa persona entraría en tu nombre."
login.guest: Un programa que se hace llamar «{{.guest}}» pide usar {{.client}} en tu nombre.
login.guest_unnamed: Un programa sin nombre pide usar {{.client}} en tu nombre.
login.guest_document: Ese nombre lo publica {{.host}}.
login.guest_unchecked: Nadie ha comprobado quién lo hizo.
login.guest_loopback: Tu acceso irá a {{.origin}}, en este dispositivo. Detrás puede estar cualquier programa de aquí, así que continúa solo si acabas de iniciarlo tú.
login.guest_remote: Tu acceso irá a {{.origin}}. Continúa solo si acabas de iniciarlo tú allí.
login.guest_scopes: "Pide:"
login.guest_allow: Permitir
login.lacks_group: No tienes acceso a esta aplicación.
login.lacks_group_text: Has iniciado sesión en {{.organization}}, pero ninguno de tus grupos puede usarla. Habla con un administrador o entra con otra cuenta.
login.learns: Este sitio sabrá
login.all_learn: Tu navegador iniciará sesión en todas las aplicaciones de {{.organization}}. Podrán saber
login.codes_match: Los códigos coinciden, iniciar sesión
login.create: ¿Primera vez? Crear una cuenta
login.account_elsewhere: Mi cuenta está en otro lugar
login.use_device: Usar otro dispositivo
login.options: Más opciones
login.private: Usar una prueba privada
login.private_note: Este servidor no verá qué entrada del grupo es la tuya. La primera vez tarda unos segundos.
login.no_group: No mostrar ningún grupo
login.no_group_note: Este sitio te deja entrar sin grupo.
login.working: Iniciando sesión
login.checking: Comprobando que eres miembro.
login.choose: Elige un grupo
login.choose_text: Estás en varios grupos que {{.client}} acepta. Solo sabrá el que elijas.
login.scan: Escanea con tu otro dispositivo
login.scan_text: Usa el dispositivo que tiene tu cuenta. Comprueba que muestra {{.client}} y este código. Después esta página avanzará sola.
login.qr: Código QR con la dirección de esta página
login.command: Usar la línea de comandos
login.use_browser: Usar este navegador
login.outsider: Todavía no eres miembro
login.outsider_text: "{{.client}} es solo para miembros. Pide una invitación a su administrador o envíale tu huella para que te añada."
login.joined_elsewhere: Me uní en otro dispositivo
login.no_access: No tienes acceso
login.no_access_text: Tu cuenta no está en ningún grupo que pueda usar {{.client}}. Pide a un administrador de {{.organization}} un enlace para unirte o el grupo que necesitas.
login.if_commitment: Si te piden tu huella
login.commitment: Tu huella
login.commitment_for: Tu huella para {{.owner}}
login.removed: Ya no eres miembro
login.removed_text: Te han quitado de {{.groups}}. Si es un error, envía tu huella al administrador para que vuelva a añadirte.
login.unpublished: Ya casi está
login.unpublished_text: Te han añadido a {{.groups}}, pero el cambio aún no se ha publicado. Vuelve a intentarlo en unos minutos o pide al administrador que lo publique.
login.external: Añade tu archivo de acreditación
login.external_text: El administrador de {{.groups}} lleva la lista de miembros y da a cada uno un archivo que demuestra que está en ella. Pide el tuyo, o uno nuevo si la lista ha cambiado.
login.closed: Aún no está abierto
login.closed_text: "{{.client}} es solo para miembros y aún no ha publicado ningún grupo. Pide una invitación a su administrador o envíale tu huella."
login.approved: Has iniciado sesión
login.approved_text: Tu otro dispositivo continúa hacia {{.client}}. Puedes cerrar esta página.
group.changing: El grupo está cambiando ahora mismo. Espera un momento y vuelve a intentarlo.
group.mismatch: Los datos del servidor sobre este grupo no coinciden con su estado publicado.
group.size: El servidor no puede demostrar que este grupo sea tan grande como dice, así que se ha detenido el inicio de sesión.
group.shrunk: El grupo ha cambiado desde que se abrió esta página. Mira entre cuántas personas se oculta ahora tu identidad y vuelve a entrar.
witness.file: Archivo de acreditación
witness.large: Ese archivo es demasiado grande para ser un archivo de acreditación.
witness.invalid: Eso no es un archivo de acreditación.
witness.not_json: No es JSON.
witness.other: Ese archivo es de otra cuenta o de una lista de miembros anterior. Pide uno nuevo al administrador.

# What a site learns
learns.account: El id de tu cuenta
learns.account_note: Es el mismo en todas las aplicaciones de la organización.
learns.any_id: El id de tu cuenta o tu identificador
learns.did: Tu identificador
learns.did_note: Otros sitios en los que inicies sesión pueden ver el mismo.
learns.pairwise: Un identificador solo para este sitio
learns.pairwise_note: Es distinto del que ve cualquier otro sitio.
learns.anonymous: Un seudónimo solo para este sitio
learns.anonymous_note: Ni al sitio ni a este servidor se les dice qué miembro eres.
learns.groups: Tus grupos
learns.group: Que estás en el grupo {{.names}}
learns.any_group: Que estás en uno de sus grupos
learns.whether_group: Si estás en el grupo {{.names}}
learns.either_way: Puedes iniciar sesión en ambos casos.
learns.crowd:
  one: Tu identidad se oculta entre {{.count}} persona.
  other: Tu identidad se oculta entre {{.count}} personas.
learns.small_crowd:
  one: Tiene {{.count}} miembro, así que el sitio podría adivinar quién eres.
  other: Tu identidad se oculta entre solo {{.count}} personas, así que el sitio podría adivinar quién eres.
learns.bucket_crowd: Tu identidad se oculta entre {{.all}} personas ante el sitio, y entre unas {{.few}} ante este servidor.
learns.unknown_crowd: Solo quien administra el grupo sabe entre cuántas personas se oculta tu identidad.
learns.least_crowd: En otro de estos grupos pueden ser más.
learns.entry: Este servidor no sabrá cuál de las {{.entries}} entradas es la tuya.
learns.entry_bucket: Este servidor no sabrá cuál de unas {{.entries}} entradas es la tuya.
learns.name: tu nombre
learns.email: tu correo electrónico
learns.username: tu nombre de usuario
learns.profile_note: Si el administrador del grupo tiene ese dato.
learns.details: Los datos que la organización guarda sobre ti
learns.details_note: Por ejemplo, tu departamento.
learns.offline: Todo esto también más tarde, incluso tras cerrar sesión
learns.offline_note: Pide conservar su acceso cuando no estés.
learns.offline_if: Si una aplicación pide conservar su acceso cuando no estés.

# Private proofs
private.named_title: Este sitio ya no es anónimo
private.named_text: Antes entrabas en {{.client}} de forma anónima. Ahora pregunta quién eres y podría relacionarlo con tus visitas anteriores.
private.account_title: Este sitio ahora pide tu cuenta
private.account_text: Antes usabas una prueba privada con {{.client}}. Ahora conoce a las personas por su cuenta, así que el sitio y este servidor sabrán quién eres.
private.as_myself: Entrar con mi identidad
private.without_title: ¿Iniciar sesión sin prueba privada?
private.without_text: Antes usabas una prueba privada con {{.client}}, pero este servidor no puede ofrecerla ahora. Sin ella, sabrá qué entrada del grupo es la tuya.
private.without_action: Entrar sin ella
private.no_prover: Este sitio necesita una prueba privada y este servidor no tiene un generador de pruebas para navegadores. Pide a su operador que lo añada o entra con el comando idp.
proof.fetching: Descargando el generador de pruebas. Solo ocurre una vez.
proof.preparing: Preparando tu prueba privada.
proof.proving: Demostrando que eres miembro, sin decir cuál.
proof.failed: "No se ha podido crear la prueba privada: {{.reason}}."

# Passkeys and passphrases
passkey.use: Usar una llave de acceso
passkey.other: Usar otra llave de acceso
passkey.retry: Probar de nuevo la llave de acceso
passkey.locked: Tu cuenta sigue bloqueada
passkey.lost: ¿La has perdido? Usa tu código de recuperación
passkey.ask_admin: Si no tienes llave de acceso ni código de recuperación, pide un enlace nuevo a tu administrador.
passkey.cancelled: La llave de acceso se ha cancelado o no se ha encontrado.
passkey.unsupported: Este navegador no admite llaves de acceso.
passkey.address: Las llaves de acceso no funcionan en esta dirección.
passkey.no_prf: Esa llave de acceso no puede proteger una cuenta aquí.
passkey.duplicate: Ese dispositivo ya tiene una llave de acceso para tu cuenta. Elige otro dispositivo o una llave de seguridad.
passphrase.label: Frase de contraseña
passphrase.use: Usar una frase de contraseña
passphrase.title: Elige una frase de contraseña
passphrase.text: Solo abre tu cuenta en este navegador. Cuatro o cinco palabras sin relación funcionan bien.
passphrase.again: Repítela
passphrase.save: Guardar la frase
passphrase.short: Usa al menos {{.least}} caracteres.
passphrase.differ: Las dos frases no coinciden.
passphrase.instead: "{{.reason}} Una frase de contraseña funciona en cualquier navegador."
passphrase.fleeting: Este navegador puede borrar sus datos por sí solo, incluso tras una semana sin visitas. Una frase de contraseña no recuperará tu cuenta, así que guarda tu código de recuperación.
passphrase.unlock: Desbloquea tu cuenta
passphrase.forgot: ¿La has olvidado? Usa tu código de recuperación

# Finding, making and restoring an account
find.title: Inicia sesión con tu llave de acceso
find.none: No se ha encontrado ninguna cuenta
find.none_text: Esa llave de acceso no lleva a ninguna cuenta aquí. Prueba con otra o úsala en el dispositivo donde la creaste.
find.altered: La copia de tu cuenta en el servidor está dañada o ha sido modificada, así que no se ha usado. Avisa a tu administrador.
find.create: Crear una cuenta
discreet.title: ¿Obtener primero tu cuenta?
discreet.text: Este navegador aún no tiene tu cuenta. Si tu llave de acceso la obtiene ahora, un servidor que observe podría saber quién hace este inicio de sesión privado. Para evitarlo, usa tu código de recuperación, o abre ahora la página de tu cuenta y vuelve en otro momento.
discreet.action: Usar mi llave de todos modos
create.title: Crea tu cuenta
create.text: Con una llave de acceso entras con tu huella dactilar, tu cara o tu PIN, en cualquier dispositivo que la tenga.
protect.title: Protege tu cuenta
protect.text: Elige cómo la desbloquearás en este navegador.
protect.existing: Usar una llave que ya tiene
protect.other_account: Esa llave de acceso es de otra cuenta.
protect.same_passkey: Esa es la llave de acceso que estás quitando.
protect.removing: Este navegador usa la llave de acceso que estás quitando, así que antes necesita otro método.
protect.weak: Tu llave de acceso no estaba protegiendo tu cuenta en este navegador. Elige algo que sí lo haga.
recovery.code: Código de recuperación
recovery.have: Tengo un código de recuperación
recovery.title: Guarda tu código de recuperación
recovery.text: Con él puedes volver a entrar si pierdes tu llave de acceso o los datos de este navegador. Quien lo tenga puede entrar en tu nombre, así que mantenlo en secreto.
recovery.saved: Ya lo he guardado
recovery.later: Recordármelo en la página de mi cuenta
restore.title: Restaura tu cuenta
restore.text: Escribe o pega tu código de recuperación. Las mayúsculas, los espacios y los guiones no importan.
restore.action: Restaurar
restore.stray: Un código de recuperación nunca contiene «{{.stray}}». Revisa ese carácter.
restore.length: Un código de recuperación tiene {{.wanted}} letras y cifras, y este tiene {{.got}}.
restore.mistake: Este código tiene un error de escritura. Compáralo con tu copia.
replace.title: ¿Sustituir la cuenta de este navegador?
replace.text: Este navegador ya tiene otra cuenta. Si aún la necesitas, asegúrate de tener su código de recuperación o una llave de acceso que la abra en otros dispositivos. Si no, se perderá para siempre.
replace.action: Sustituirla
vault.unreadable: No se puede abrir tu cuenta
vault.newer: La guardó una versión de Muster más reciente que la de este servidor.
vault.damaged: Lo que este navegador tiene guardado está dañado.
vault.wrong_passkey: Esa llave de acceso no abre esta cuenta.
vault.wrong_passphrase: Esa frase de contraseña no abre esta cuenta.
vault.other_tab: Otra pestaña ha cambiado la cuenta de este navegador. Recarga la página para usarla.
notes.title: ¿Borrar las notas de tu cuenta?
notes.text: Las notas de este navegador están dañadas o son de una versión más reciente de Muster. Tu cuenta está a salvo. Al borrarlas se olvida tu lista de grupos y los sitios en los que entras en privado.
notes.action: Borrar las notas

# Joining
join.page: Tu invitación
join.opening: Abriendo tu invitación
join.title: Unirte a {{.client}}
join.invited:
  one: Te han invitado al grupo {{.groups}}.
  other: Te han invitado a los grupos {{.groups}}.
join.how_new: Crearás una llave de acceso y a partir de ahora entrarás con ella.
join.how_held: Usarás la cuenta que tiene este navegador.
join.join: Unirme
join.have_account: Ya tengo una cuenta
join.use_held: Usar la cuenta de este navegador
join.new_account: Usar una cuenta nueva
join.expiry: Este enlace es válido hasta el {{.time}}.
join.recover_title: Recuperar tu cuenta de {{.client}}
join.recover_text: Conservas tus grupos y tus datos. Tus llaves de acceso y tu código de recuperación anteriores dejan de funcionar allí, y se cierra la sesión en sus dispositivos.
join.recover: Recuperar mi cuenta
join.done: Ya estás dentro
join.joined:
  one: Te has unido al grupo {{.groups}} de {{.client}}.
  other: Te has unido a los grupos {{.groups}} de {{.client}}.
join.recovered: Has recuperado tu cuenta de {{.client}}.
join.waiting: Este grupo admite a los nuevos miembros por tandas, así que puede pasar un rato hasta que puedas entrar.
join.only_here: Por ahora, solo este navegador abre tu cuenta. El código de recuperación y las llaves de acceso están en la página de tu cuenta.
join.continue: Continuar a {{.client}}
join.open: Abre {{.client}} en este navegador e inicia sesión.
join.wrong_account: Este enlace necesita otra cuenta
join.unusable: Esta invitación no se puede usar
join.unusable_hint: Si ya te has unido, abre la aplicación e inicia sesión. Si no, pide un enlace nuevo a quien te invitó.
join.incomplete: "El enlace está incompleto. Vuelve a abrirlo desde el mensaje o cópialo entero, con la parte que sigue al #."

# The account page
account.none: No hay ninguna cuenta en este navegador
account.none_text: Si tienes una, tu llave de acceso la trae aquí.
account.find: Usar mi llave de acceso
account.locked: Tu cuenta está bloqueada
account.locked_text: Desbloquéala para ver tus llaves de acceso, tus grupos y tu código de recuperación.
account.unlock: Desbloquear
account.start_over: Empezar de nuevo con otra cuenta
account.by_passkey: En este navegador está protegida por tu llave de acceso.
account.by_passphrase: En este navegador está protegida por tu frase de contraseña.
account.unsaved: Guarda tu código de recuperación. Sin él, perder tu llave de acceso o los datos de este navegador puede dejarte fuera.
account.groups: Grupos
account.no_groups: Este navegador aún no conoce ninguno. Aparecen al unirte o al iniciar sesión.
account.for_admins: Lo que puede pedirte un administrador
account.get_proof: Obtener una prueba de gestor
account.proof: Tu prueba. Envíala a quien te nombre gestor. No es secreta.
account.client_id: Id de la aplicación, que te da su administrador
account.show_commitment: Mostrar la huella
account.commitment: Huella
account.commitment_for: Tu huella para {{.client}}. Envíala al administrador.
account.private: Inicios de sesión privados
account.private_text: Este navegador te pregunta antes de contar a estos sitios, o a este servidor, más que la última vez.
account.anonymous: Anónimo
account.private_proof: Prueba privada
account.forget: Olvidar
account.safe: Seguridad
account.code_note: Restaura esta cuenta en cualquier lugar.
account.show: Mostrar
account.lock: Llave de acceso o frase de contraseña
account.lock_note: Cómo la desbloqueas aquí.
account.change: Cambiar
account.other: Otra cuenta
account.other_note: Cambia con una llave de acceso o restaura con un código.
account.switch: Cambiar de cuenta
account.remove_here: Quitar de este navegador
account.remove_note: Para un dispositivo compartido o prestado.
account.remove: Quitar
account.remove_title: ¿Quitar tu cuenta de este navegador?
account.remove_text: Para volver a abrirla necesitas su código de recuperación o una llave de acceso que funcione en otros dispositivos. Las sesiones abiertas en los sitios siguen abiertas.
account.remove_action: Sí, quitar
passkeys.title: Llaves de acceso
passkeys.none: Aún no hay ninguna. Una llave de acceso abre tu cuenta en cualquier dispositivo que la tenga.
passkeys.add: Añadir una llave de acceso
passkeys.add_text: Una segunda, en otro dispositivo o en una llave de seguridad, te deja entrar si pierdes la primera.
passkeys.make: Crear la llave de acceso
passkeys.label: Un nombre para reconocerla
passkeys.unnamed: Llave de acceso
passkeys.made_on: Llave de acceso ({{.system}})
passkeys.added: Añadida el {{.time}}
passkeys.here: La usa este navegador
passkeys.waiting: Aún no está lista en otros dispositivos
passkeys.unlisted: Solo abre tu cuenta en este navegador.
passkeys.unfinished: Una llave nueva estará lista cuando vuelvas a iniciar sesión aquí como miembro. Un inicio de sesión anónimo no cuenta.
passkeys.finish: Iniciar sesión ahora
passkeys.rename: Renombrar
passkeys.save: Guardar
passkeys.full: Una cuenta puede tener {{.most}} llaves de acceso. Quita una primero.
passkeys.damaged: La lista de tus llaves de acceso en el servidor está dañada o ha sido modificada. Puede que sigan funcionando. Avisa a tu administrador.
passkeys.remove_title: ¿Quitar «{{.label}}»?
passkeys.remove_text: "Ya no abrirá tu cuenta en un dispositivo nuevo. Quien ya haya abierto tu cuenta con ella la conserva, y no se cierra ninguna sesión. Si otra persona ha podido usarla, pide a tu administrador que recupere tu cuenta: solo así queda fuera."
passkeys.remove_last: Es tu única llave de acceso.
passkeys.remove_last_ready: Aún no hay otra llave de acceso lista, así que solo este navegador abriría tu cuenta. Inicia sesión una vez antes de quitar esta.

# A member's own page
home.welcome: Un solo inicio de sesión abre todas tus aplicaciones.
home.find: Busca tu organización
home.find_text: Su administrador conoce su id. También puedes abrir una de sus aplicaciones e iniciar sesión allí.
home.id: Id de la organización
home.applications: Tus aplicaciones
home.no_applications: Ninguno de tus grupos tiene aún una aplicación.
home.none: Nada todavía.
home.places: Dónde tienes la sesión abierta
home.browser: Un navegador
home.device: Otro dispositivo
home.here: Este navegador
home.everywhere: Cerrar sesión en todas partes
home.lost: ¿Has perdido un dispositivo? Cerrar sesión no bloquea su llave de acceso. Pide a un administrador que recupere tu cuenta.
home.sign_ins: Inicios de sesión recientes

# Devices, signing out, and plain messages
device.title: Conectar un dispositivo
device.text: Introduce el código que muestra tu dispositivo o terminal.
device.code: Código
device.warning: Nunca introduzcas un código que te haya enviado alguien. Su dispositivo entraría en tu nombre.
device.wrong: Ese código es incorrecto o ha caducado. Revísalo o empieza de nuevo en el dispositivo.
formpost.title: Volviendo a la aplicación
formpost.text: Si no pasa nada, elige Continuar.
logout.title: ¿Cerrar sesión?
logout.title_of: ¿Cerrar sesión en {{.client}}?
logout.text: Esto cierra todas las sesiones de este navegador abiertas con Muster. Tu cuenta se mantiene, así que podrás volver a entrar. Para seguir con la sesión abierta, cierra esta página.
logout.no_return: No volverás a la aplicación
logout.fault: "Su solicitud tiene un error: {{.fault}}."
notice.wrong_browser: Usa el navegador donde empezaste
notice.wrong_browser_text: "{{.client}} no permite iniciar sesión desde otro dispositivo. Vuelve a ese navegador, o abre la aplicación aquí y empieza de nuevo. Si empezaste aquí, permite las cookies y los datos del sitio para esta dirección."
notice.approved: Ya aprobado
notice.approved_text: Vuelve al dispositivo donde empezó este inicio de sesión.
notice.pending: Aún sin aprobar
notice.pending_text: Nadie ha aprobado este inicio de sesión.
notice.back: Volver al inicio de sesión
notice.device: Tu dispositivo ha iniciado sesión
notice.device_text: Puedes cerrar esta página y volver a él.
notice.cancelled: Cancelado
notice.cancelled_text: El dispositivo no ha iniciado sesión.
notice.expired: Este inicio de sesión ha caducado
notice.expired_text: Un inicio de sesión dura diez minutos y sirve una sola vez. Vuelve a la aplicación y empieza de nuevo.
notice.not_signed_in: No has iniciado sesión
notice.not_signed_in_text: "{{.client}} solo se abre después de iniciar sesión."
notice.cookies_text: "Este navegador no guardó una cookie de {{.client}}. Permite las cookies para su dirección e inténtalo de nuevo."
notice.signed_out: Has cerrado sesión
notice.signed_out_text: Tu cuenta sigue en este navegador, bloqueada, para la próxima vez.

# Refusals, by the server's code
refused: El servidor lo ha rechazado.
refused.title: Esta solicitud no puede continuar
refused.passing: Vuelve a intentarlo
refused.nowhere: No encontrado
refusal.not_found: No hay nada en esta dirección.
refusal.temporarily_unavailable: El servidor no puede responder ahora. Vuelve a intentarlo en breve.
refusal.storage_full: El disco del servidor está lleno. Avisa a tu administrador.
refusal.rate_limited: Han llegado demasiadas solicitudes desde tu red. Vuelve a intentarlo en un minuto.
refusal.invalid_client: Esta aplicación no está registrada aquí. Avisa a su administrador.
refusal.unknown_organization: Ninguna organización de aquí tiene ese id.
refusal.login_expired: Este inicio de sesión ha caducado. Empieza de nuevo desde la aplicación.
refusal.already_approved: Este inicio de sesión ya se ha aprobado.
refusal.wrong_browser: Este inicio de sesión empezó en otro navegador, o este no guarda cookies. Termínalo donde empezó.
refusal.cross_device_disabled: Esta aplicación solo acepta un inicio de sesión del navegador que lo empezó.
refusal.signed_out: Este navegador ya no tiene la sesión abierta, así que no se ha cerrado nada. Inicia sesión y vuelve a intentarlo.
refusal.membership_required: Esta aplicación es solo para miembros de sus grupos.
refusal.not_a_member: Tu cuenta no está en ningún grupo que pueda usar esta aplicación.
refusal.purpose_not_allowed: Esta aplicación no acepta ese grupo.
refusal.invalid_proof: No se ha podido confirmar que eres miembro. Vuelve a intentarlo o avisa a tu administrador.
refusal.witness_required: Esta aplicación conoce a las personas por su cuenta, así que no acepta pruebas privadas. Recarga la página.
refusal.zk_required: Esta aplicación solo acepta pruebas privadas. Recarga la página.
refusal.unknown_invite: Este servidor no la conoce. Puede que el enlace se haya cortado o modificado.
refusal.invite_expired: Ha caducado.
refusal.invite_revoked: Se ha retirado.
refusal.invite_used_up: Ya se ha usado.
refusal.group_full: Este grupo está lleno. Avisa a su administrador.
refusal.person_removed: Tu cuenta se quitó de esta organización y una invitación no la devuelve. Pide a un administrador que vuelva a darte un grupo.
refusal.another_person: La cuenta de este navegador es, o era, de otra persona de esta organización.
refusal.same_wallet: Este navegador tiene la cuenta que el enlace sustituye, y aún funciona. Si nadie más puede tenerla, basta con iniciar sesión. Si no, usa una cuenta nueva, que deja fuera a los demás.
refusal.leaf_replaced: La cuenta de este navegador se sustituyó en una recuperación y ya no se puede usar en esta organización.
refusal.too_many_copies: Hoy has añadido demasiadas llaves de acceso. Vuelve a intentarlo mañana.

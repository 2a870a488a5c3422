package config

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func fileWith(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "value")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// layouts are a client's secret in both of YAML's styles.
var layouts = []string{"clients:\n  - client_id: a\n    client_secret: %s # a note\n", "clients: [{client_id: a, client_secret: %s}]"}

func TestTheShellsFormsAreExpandedAndARealSecretIsNot(t *testing.T) {
	for written, want := range map[string]string{
		`${PW:?must be set}`: "real", `'${PW:?set it: see #4, now}'`: "real", `${PW?}`: "real", `${PW:-dev}`: "real", `$PW`: "real", `"$pw"`: "lower",
		`${NONE:-dev}`: "dev", `${NONE-dev}`: "dev", `${NONE:=a,b}`: "a,b", `'${NONE:-it''s}'`: "it's", `${NONE:-${NEITHER:-${PW}}}`: "real",
		`${PW:+on}${NONE:+off}`: "on", `x-${PW:-dev}-y`: "x-real-y", `!ENV ${PW}`: "real", `${ENDED}`: "real", `"real\n"`: "real", `a${ENDED}b`: "arealb",
		`pa$$w0rd`: "pa$$w0rd", `pa$PW`: "pa$PW", `a-$PW-b`: "a-$PW-b", `$ecretPassw0rd`: "$ecretPassw0rd", `$S3CR3T`: "$S3CR3T", `$2y$10$abc`: "$2y$10$abc",
		`'x${a-b}y'`: "x${a-b}y", `'100%$(ure'`: "100%$(ure", `!literal '${PW:-dev}'`: "${PW:-dev}", `!literal $PW`: "$PW", `!literal '%PW%'`: "%PW%",
	} {
		for _, layout := range layouts {
			c, err := Parse(fmt.Sprintf(layout, written), env("PW", "real", "pw", "lower", "ENDED", "real\r\n"))
			if err != nil || *c.Clients[0].ClientSecret != want {
				t.Errorf("%s in %q: want %q; got %v", written, layout, want, err)
			}
		}
	}
}

func TestAPlaceholderIsNeverTakenForASecret(t *testing.T) {
	for _, text := range []string{
		`$(WIKI_PW)`, `$(cat /run/pw)`, `%WIKI_PW%`, `{{ env "WIKI_PW" }}`, `{{ .Values.pw }}`, `${{ secrets.PW }}`, `${env:WIKI_PW}`, `${wiki.pw}`, `${WIKI_PW:0:8}`,
		`${WIKI_PW`, `$env:WIKI_PW`, `{env.WIKI_PW}`, `{$WIKI_PW}`, `<%= ENV["PW"] %>`, `%(pw)s`, `#{WikiPw}#`, `((wiki-pw))`, `__WIKI_PW__`, `@WIKI_PW@`, `<your secret here>`,
		"`cat pw`", `op://vault/wiki/pw`, `file:/run/pw`, `/run/secrets/pw`, `ENC[AES256_GCM,data:x]`, `$WIKI_PW`, `$PASSWORD`, `${WIKI_PW:?must be set}`, `${WIKI_PW}`,
		`"${WIKI_PW}"`, `"$(cat /run/pw)"`, `$$WIKI_PW`, `\$WIKI_PW`, `arn:aws:secretsmanager:eu-west-1:1:secret:pw`, `secretref:wiki-pw`, `sm://project/pw`,
	} {
		quoted := "'" + text + "'"
		for place, load := range map[string]struct{ file, variable string }{
			"line 3: clients.0.client_secret": {file: fmt.Sprintf(layouts[0], quoted)},
			"line 1: organizations.0.api_key": {file: "organizations: [{id: a, api_key: " + quoted + "}]"},
			"line 1: secret":                  {file: "secret: " + quoted},
			"line 1: clients.0.client_secret": {fmt.Sprintf(layouts[1], "${V}"), "V"},
			"IDP_SECRET":                      {variable: "IDP_SECRET"},
		} {
			_, err := Parse(load.file, env(load.variable, text))
			if got := fmt.Sprint(err); !strings.HasPrefix(got, place+": ") || !strings.Contains(got, "placeholder") && !strings.Contains(got, "is not set") {
				t.Errorf("%s at %s: %v", text, place, err)
			}
		}
		if c, err := Parse("secret: "+quoted, env("IDP_SECRET", long, "IDP_PREVIOUS_SECRET", text)); err != nil || c.Secret != long || c.PreviousSecret != text {
			t.Errorf("%s, overridden and as the previous secret: %v", text, err)
		}
	}
}

func TestOtherSettingsAreFilledInOrRefusedToo(t *testing.T) {
	c, err := Parse(`
data_dir: ~/muster
database_url: postgres://muster:$PG_PW@$HOST/db?password=pa$$HOST&a=$HOST!
listen: :${PORT:-80}
clients: [{client_id: a, name: "A$AP {{ $HOST }}", redirect_uris: [https://$HOST/%C3%A9%D0%AF], stewards: {${WHO}: key}}]
`, env("HOME", "/home/a", "PG_PW", "pw\n", "HOST", "a.example", "WHO", "ann"))
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintln(filepath.ToSlash(c.DataDir), c.DatabaseURL, c.Listen, c.Clients[0].Name, c.Clients[0].RedirectURIs, c.Clients[0].Stewards)
	if want := "/home/a/muster postgres://muster:pw@a.example/db?password=pa$$HOST&a=$HOST! :80 A$AP {{ $HOST }} [https://a.example/%C3%A9%D0%AF] map[ann:key]\n"; got != want {
		t.Errorf("got %swant %s", got, want)
	}
	for text, want := range map[string]string{
		"data_dir: '%APPDATA%\\muster'":                          "placeholder",
		"redis_url: redis://:$(PW)@cache":                        "placeholder",
		"issuer: https://$HOST":                                  "HOST is not set",
		"secret: ${S:?ask Ann}":                                  "S is not set: ask Ann",
		"secret: !env WIKI_PW":                                   "YAML tag",
		"secret: ' '":                                            "needs 32",
		fmt.Sprintf(layouts[0], `"\n"`):                          "client_secret is empty",
		fmt.Sprintf(layouts[0], "${S:-}"):                        "client_secret is empty",
		`clients: [{client_id: a, api_key: "` + long + `\nab"}]`: "line break",
		"clients: [{client_id: a, client_secret_file: }]":        "names no file",
		"secret: " + long + "\nsecret_file: a":                   "both set",
		"secret: %WIKI_PW%":                                      "a variable is written ${NAME}",
		"listen:\u00a0:1\nsecret: a":                             "line 1: it has a no-break",
		"```yaml\nlisten: :1\n```":                               "lines of backticks",
		"tls_file: a":                                            "unknown key",
	} {
		if _, err := Parse(text, env()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v; want %s", text, err, want)
		}
	}
}

func TestAVariableThatIsHalfFilledInOrBlankIsRefused(t *testing.T) {
	for pair, want := range map[string]string{
		"IDP_ISSUER=https://$(HOST)":              "placeholder",
		"IDP_ISSUER=https://$HOST":                "placeholder",
		"IDP_DATA_DIR=/data/${POD_NAME}":          "placeholder",
		"IDP_DATA_DIR=$HOME/muster":               "placeholder",
		"IDP_DATA_DIR=%APPDATA%/muster":           "placeholder",
		"IDP_DATABASE_URL=postgres://db/$(STAGE)": "placeholder",
		"IDP_DATABASE_URL=\r":                     "blank",
		"IDP_REDIS_URL= ":                         "blank",
		"IDP_SMTP_URL=\n":                         "blank",
		"IDP_PROVER_FILE=\n":                      "blank",
	} {
		name, value, _ := strings.Cut(pair, "=")
		key := strings.ToLower(strings.TrimPrefix(name, "IDP_"))
		for file, variable := range map[string]string{"": name, key + ": ${V}": "V"} {
			if _, err := Parse(file, env(variable, value)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q with %q: got %v; want %s", pair, file, err, want)
			}
		}
	}
	for _, url := range []string{"postgres://muster:$ECRET@db/muster", "postgres://muster:%C3%A9$(A)@db/muster"} {
		if c, err := Parse("data_dir: /srv/share$/a$B", env("IDP_DATABASE_URL", url)); err != nil || c.DatabaseURL != url {
			t.Errorf("%s: got %q, %v", url, c.DatabaseURL, err)
		}
	}
}

func TestASecretWithNoValueGetsAWarning(t *testing.T) {
	for text, want := range map[string]int{
		"secret: #{Secret}#": 1, "secret: &" + long: 1, "clients:\n  - client_id: a\n    api_key: #" + long: 1,
		"secret: null": 0, "secret: ${S:-}": 0, "database_url:": 0,
	} {
		if c, err := Parse(text, env()); err != nil || len(c.Warnings) != want {
			t.Errorf("%q: got %q, %v", text, c.Warnings, err)
		}
	}
	if c, err := Parse("secret:", env("IDP_SECRET", long)); err != nil || len(c.Warnings) != 0 {
		t.Errorf("with a variable in its place: %q, %v", c.Warnings, err)
	}
}

func TestASecretComesFromAFileHoweverThatWasSaved(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(long + "\r\n")
	for _, saved := range []string{long, long + "\n", long + " \r\n\r\n", "\ufeff" + long, utf16} {
		path := fileWith(t, saved)
		c, err := Parse("clients: [{client_id: a, client_secret_file: ${F}, api_key: ${KEY}}]", env("F", path, "KEY_FILE", path, "IDP_SECRET_FILE", path))
		if err != nil || c.Secret != long || c.Clients[0].APIKey != long || !c.Clients[0].HasSecret(long) {
			t.Fatalf("%q: %v", saved, err)
		}
		if a := c.Clients[0]; !a.HasSecret(long+"\n") || a.HasSecret(long[1:]) || a.HasSecret("\n") {
			t.Error("an application that reads the same file is refused, or another is not")
		}
	}
	for want, pairs := range map[string][]string{
		"IDP_SECRET_FILE: open":            {"IDP_SECRET_FILE", filepath.Join(t.TempDir(), "missing")},
		"is empty":                         {"IDP_DATABASE_URL_FILE", fileWith(t, "\n")},
		"IDP_SECRET_FILE: secret needs 32": {"IDP_SECRET_FILE", fileWith(t, "short")},
		"both set, and differ":             {"IDP_SECRET_FILE", fileWith(t, long), "IDP_SECRET", long + "x"},
	} {
		if _, err := Parse("", env(pairs...)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %s", err, want)
		}
	}
}

func TestAVariableCanHoldAList(t *testing.T) {
	for _, text := range []string{"127.0.0.0/8,::1", "127.0.0.0/8, ::1,", "127.0.0.0/8 ::1", "127.0.0.0/8\r\n::1\r\n", `["127.0.0.0/8", "::1"]`} {
		for file, getenv := range map[string]func(string) string{
			"":                            env("IDP_TRUSTED_PROXIES", text),
			"trusted_proxies: [10.1.1.1]": env("IDP_TRUSTED_PROXIES_FILE", fileWith(t, text)),
			"trusted_proxies: ${P}":       env("P", text),
		} {
			if c, err := Parse(file, getenv); err != nil || fmt.Sprint(c.TrustedProxies) != "[127.0.0.0/8 ::1/128]" {
				t.Errorf("%q with %q: %v, %v", text, file, c.TrustedProxies, err)
			}
		}
	}
	c, err := Parse("", env("IDP_CLIENTS", `[{"client_id": "a", "allowed_purposes": "${P}"}]`, "P", "head office, sales"))
	if err != nil || !slices.Equal(c.Clients[0].AllowedPurposes, []string{"head office", "sales"}) || !c.Clients[0].RequireMembership {
		t.Errorf("got %+v, %v", c.Clients, err)
	}
	for name, text := range map[string]string{"IDP_TRUSTED_PROXIES": "10.0.0.0/8,proxy", "IDP_CLIENTS": "wiki", "IDP_ORGANIZATIONS": "[{id: /}]"} {
		if _, err := Parse("", env(name, text)); err == nil || !strings.HasPrefix(err.Error(), name+": ") {
			t.Errorf("%s=%s: %v", name, text, err)
		}
	}
}

func TestWhatHasNoEffectGetsAWarning(t *testing.T) {
	for pair, want := range map[string]string{
		"IDP_DATABSE_URL=hunter2": "IDP_DATABSE_URL is no setting, so it has no effect; the nearest is IDP_DATABASE_URL",
		"IDP_DB_URL=hunter2":      "the nearest is IDP_DATABASE_URL",
		"idp_secret=hunter2":      "the nearest is IDP_SECRET",
		"IDP_SECRET=":             "IDP_SECRET is set but empty, so it has no effect",
		"IDP_LISTEN=:2":           "listen on line 1 of the config file is not used",
		`IDP_DATA_DIR="hunter2"`:  "leaves them there",

		"IDP_LISTEN=:1": "", "IDP_OLD=x": "", "IDP_API_KEY=x": "", "IDP_PORT=tcp://10.0.0.1:80": "", "IDP_DB_SERVICE_HOST=10.0.0.1": "", "IDP_PORT_80_TCP_ADDR=10.0.0.1": "",
	} {
		c, err := parse("listen: :1\nprevious_secret: ${IDP_OLD:-}", env(strings.SplitN(pair, "=", 2)...), []string{pair, "PATH=/bin"})
		if got := strings.Join(c.Warnings, "\n"); err != nil || !strings.HasSuffix(got, want) || want == "" && got != "" || strings.Contains(got, "hunter2") {
			t.Errorf("%s: got %q, %v; want %q", pair, got, err, want)
		}
	}
}

func TestDataThatAnEarlierVersionPutInAPlaceholdersFolderIsStillUsed(t *testing.T) {
	t.Chdir(t.TempDir())
	const written = "$STATE/muster"
	if err := os.CopyFS(written, os.DirFS(filepath.Dir(fileWith(t, "")))); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename(written+"/value", written+"/muster.db"); err != nil {
		t.Fatal(err)
	}
	if c, err := Parse("data_dir: "+written, env("STATE", "state")); err != nil || c.DataDir != written || len(c.Warnings) != 1 {
		t.Errorf("got %q, %q, %v", c.DataDir, c.Warnings, err)
	}
	if err := os.Rename("$STATE", "state"); err != nil {
		t.Fatal(err)
	}
	if c, err := Parse("data_dir: "+written, env("STATE", "state")); err != nil || c.DataDir != "state/muster" || len(c.Warnings) != 0 {
		t.Errorf("once it is moved: %q, %q, %v", c.DataDir, c.Warnings, err)
	}
}

package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/muster-idp/muster/internal/client"
	"github.com/muster-idp/muster/internal/storage/textfile"
)

// literalTag marks a value of the file that is to be taken exactly as it stands.
const literalTag = "!literal"

const adviceOnLiteral = "if the text itself is meant, write " + literalTag + " before it in the config file"

// These are other programs' ways to say that a value is yet to be filled in.
var (
	wholePlaceholder = regexp.MustCompile(`(?s)^(?:` + strings.Join([]string{
		`\$(?:ENV|__env|__file)?\{.*\}`, `\$\(.*\)`, `\$\[\[.*\]\]`, `(?i:\$env:\w+)`, // shells, Kubernetes, pipelines, Grafana
		`%[A-Za-z_][\w.()-]*%`, `%\(\w+\)s`, `%\{[\w.:]+\}`, // Windows, Python, Ruby
		`\{\{.*\}\}`, `\{%.*%\}`, `<%.*%>`, `\(\([\w./-]+\)\)`, `#\{[\w.:]+\}#?`, // templates
		`\{(?:\$|env[.:]|file[.:])[\w./:-]+\}`, // Caddy
	}, "|") + `)$`)
	// A secret is shown nowhere, so there even a likely placeholder must stop start-up.
	secretPlaceholder = regexp.MustCompile(`(?s)^(?:` + strings.Join([]string{
		`<[\w .:/#-]+>`, `\{[A-Za-z_]+\}`, `\[\[[\w .]+\]\]`, `__[A-Z][A-Z0-9_]*__`, `@+[A-Z][A-Z0-9_]*@+`, "`[a-z]+ .*`",
		`[$\\]?\$[A-Z0-9]*_[A-Z0-9_]*`, `\$[A-Z]+[0-9]*`, `\$\{\w+`, // the first two if escaped, or in a variable, which nothing expands again
		`(?i:env[:.]\w+|env\(.+\)|env\[.+\]|os\.environ[/\[].+|process\.env\.\w+)`,
		`(?:file|vault|secretref|arn:aws[\w-]*):[\w/].*`, `(?:op|sm|ref\+\w+)://.+`, `ENC[\[(].*[\])]`, `@Microsoft\.KeyVault\(.*\)`, `/(?:var/)?run/secrets/.+`,
	}, "|") + `)$`)
	innerPlaceholder = regexp.MustCompile(`\$\([A-Z_][A-Z0-9_]*\)|\{\{.+\}\}|\$\{.+\}|%(?:[G-Z_][A-Z]|[A-F][G-Z_])[A-Z0-9_]*%`)
)

func lastPart(key string) string { return key[strings.LastIndexByte(key, '.')+1:] }

func isSecret(key string) bool {
	return strings.HasSuffix(key, "secret") || lastPart(key) == "api_key"
}

// isName reports whether a key holds words for people to read, which may look like anything.
func isName(key string) bool { return lastPart(key) == "name" }

func isPath(key string) bool {
	return key == "data_dir" || strings.HasSuffix(key, "_file") || lastPart(key) == "logo"
}

// textOf returns what a scalar of the file stands for.
func (d *decoder) textOf(n *yaml.Node, key string) (string, error) {
	written := unmask.Replace(n.Value)
	if n.Tag == literalTag {
		return written, nil
	}
	first, started := d.asFirstRead(written)
	if started {
		d.earlier[key] = first
	}
	if len(n.Tag) > 1 && n.Tag[0] == '!' && n.Tag[1] != '!' && !bracedReference.MatchString(written) {
		return "", errors.New("begins with a YAML tag that means nothing here; write ${NAME} for a variable, or put quotes around text that begins with an exclamation mark")
	}
	text, err := d.expand(key, written)
	switch rest := bracedReference.ReplaceAllString(written, ""); {
	case err != nil && started && key == "previous_secret":
		return first, nil
	case err != nil:
		return "", err
	case !isSecret(key) && !isName(key) && innerPlaceholder.MatchString(rest):
		return "", errPlaceholder(key)
	}
	return d.tidy(key, text)
}

// tidy takes off what an editor or echo leaves around a value, and refuses one that was never filled in.
func (d *decoder) tidy(key, text string) (string, error) {
	trimmed := client.TrimSecret(text)
	switch {
	case key == "previous_secret": // the way out for data that was sealed under a placeholder
	case isUnfilled(key, trimmed):
		return "", errPlaceholder(key)
	case trimmed == "" && text != "" && (isPath(key) || strings.HasSuffix(key, "_url")):
		return "", errors.New("is blank; give it a value, or leave it out") // trimmed, it would mean SQLite, or no TLS
	case isSecret(key) && (trimmed == "" || key == "secret" && len(trimmed) < MinSecretLength):
		return text, nil // trimmed, it would count as left out, or be too short where once it was not
	case isPath(key) && strings.HasPrefix(text, "~/") && d.getenv("HOME") != "":
		return filepath.Join(d.getenv("HOME"), trimmed[2:]), nil
	case !isSecret(key) && strings.Contains(trimmed, "\n"):
		return text, nil
	case !isSecret(key) && !strings.HasSuffix(key, "url"):
		return strings.Trim(text, "\r\n"), nil // a group's name may end in a space
	}
	return trimmed, nil
}

// IsPlaceholder reports whether text would be refused as a secret or a key, since it has yet to be filled in.
func IsPlaceholder(text string) bool { return isUnfilled("secret", text) }

// isUnfilled reports whether a value, which nothing will expand any further, is or holds a placeholder.
func isUnfilled(key, text string) bool {
	if isQuoted(text) {
		text = text[1 : len(text)-1]
	}
	switch {
	case isName(key):
		return false
	case wholePlaceholder.MatchString(text):
		return true
	case isSecret(key):
		return secretPlaceholder.MatchString(text)
	case strings.HasSuffix(key, "_url"): // a password may look like anything, and a wrong one is noticed
		text = text[strings.LastIndexByte(text, '@')+1:]
	case key == "issuer" || isPath(key):
		if slices.ContainsFunc(anyReference.FindAllStringIndex(text, -1), func(at []int) bool { return isWholePart(text, at[0], at[1]) }) {
			return true
		}
	}
	return innerPlaceholder.MatchString(text)
}

func isQuoted(text string) bool {
	n := len(text)
	return n > 1 && text[0] == text[n-1] && (text[0] == '"' || text[0] == '\'')
}

func errPlaceholder(key string) error {
	advice := "is a placeholder that nothing has filled in; give the value itself, or ${NAME} in the config file; " + adviceOnLiteral
	switch lastPart(key) {
	case "secret":
		advice += ". If a server has run with it, its data is sealed under that text: set a real secret, and start once with the text as IDP_PREVIOUS_SECRET"
	case "api_key":
		advice += ". If a server has run with it, that text is the key: set a real one, and run `idp client rotate-key` with the text as IDP_API_KEY and the real one as IDP_NEW_API_KEY"
	}
	return errors.New(advice)
}

// readValue returns the value that a file holds.
func readValue(path string) (string, error) {
	text, err := textfile.Read(path)
	if text = client.TrimSecret(text); err == nil && text == "" {
		return "", fmt.Errorf("%s is empty", path)
	}
	return text, err
}

// setText gives a setting the text of a variable or a file.
func (d *decoder) setText(v reflect.Value, key, text string) error {
	if v.Kind() == reflect.Slice {
		return d.setList(v, key, text)
	}
	text, err := d.tidy(key, text)
	if err != nil {
		return err
	}
	return setScalar(v, text)
}

// setList takes a list in YAML or JSON, or its entries with commas or line breaks between them.
func (d *decoder) setList(v reflect.Value, key, text string) error {
	text = strings.TrimSpace(text)
	_, isNetworks := v.Interface().([]Network)
	if strings.HasPrefix(text, "[") || strings.HasPrefix(text, "- ") {
		root, err := parseYAML(maskReferences(text))
		if err != nil {
			return err
		}
		return d.decode(root, v, key)
	} else if !isNetworks && v.Type().Elem().Kind() != reflect.String {
		return errors.New("want a list in YAML or JSON")
	}
	entries := []string{text} // a key, as PEM or a JWK
	if !strings.HasPrefix(text, "-----") && !strings.HasPrefix(text, `{`) {
		entries = strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == '\n' || isNetworks && strings.ContainsRune(" ;\t", r) })
	}
	entries = slices.DeleteFunc(entries, func(entry string) bool { return strings.TrimSpace(entry) == "" })
	if len(entries) == 0 && text != "" {
		return errors.New("has commas and no entries")
	}
	v.Set(reflect.MakeSlice(v.Type(), len(entries), len(entries)))
	for i, entry := range entries {
		if err := d.setText(v.Index(i), key, strings.TrimSpace(entry)); err != nil {
			return fmt.Errorf("entry %d: %w", i+1, err)
		}
	}
	return nil
}

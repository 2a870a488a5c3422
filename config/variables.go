package config

import (
	"fmt"
	"regexp"
	"strings"
)

const (
	variableName = `[A-Za-z_][A-Za-z0-9_]*`
	// A reference's word may hold another reference, to a depth that nobody passes.
	referenceWord = `(?:[^{}\n]|\{(?:[^{}\n]|\{[^{}\n]*\})*\})*`
	// Without its colon a form is common enough in a random secret to need a name in capitals.
	braced = `\$\{(?:(` + variableName + `)(?::([-=?+])(` + referenceWord + `))?|([A-Z_][A-Z0-9_]*)([-=?+])(` + referenceWord + `))\}`
)

var (
	plainReference  = regexp.MustCompile(`\$\{` + variableName + `\}`)
	bracedReference = regexp.MustCompile(braced)
	anyReference    = regexp.MustCompile(braced + `|\$(` + variableName + `)`)
	bareReference   = regexp.MustCompile(`^\$` + variableName + `$`)
	// usualName is how people name variables, and how no generator makes a secret.
	usualName = regexp.MustCompile(`^(?:[A-Z]+[0-9]*|[A-Z0-9]*_[A-Z0-9_]*|[a-z0-9]*_[a-z0-9_]*)$`)

	// The stand-ins are Unicode's noncharacters, which no text has.
	mask   = strings.NewReplacer("{", "\ufdd0", "}", "\ufdd1", "[", "\ufdd2", "]", "\ufdd3", ",", "\ufdd4", ":", "\ufdd5", "#", "\ufdd6", "?", "\ufdd7")
	unmask = strings.NewReplacer("\ufdd0", "{", "\ufdd1", "}", "\ufdd2", "[", "\ufdd3", "]", "\ufdd4", ",", "\ufdd5", ":", "\ufdd6", "#", "\ufdd7", "?")
)

// maskReferences hides from YAML the characters of each ${...} that it would take for its own.
func maskReferences(text string) string {
	return bracedReference.ReplaceAllStringFunc(text, mask.Replace)
}

// expand replaces the references in the text of a key. $NAME counts as one where it is the whole
// value, or a whole part of a path or a URL. A secret, a password or a name may have a $ of its own.
func (d *decoder) expand(key, text string) (string, error) {
	if !bareReference.MatchString(text) {
		if isSecret(key) || isName(key) {
			return d.replace(bracedReference, text)
		}
		return d.replace(anyReference, text)
	}
	value, err := d.lookup(text[1:])
	switch {
	case err != nil || value != "":
		return value, err
	case usualName.MatchString(text[1:]) && !isName(key):
		return "", fmt.Errorf("the environment variable %s is not set; %s", text[1:], adviceOnLiteral)
	}
	d.warn("line %d: %s begins with $ and names no variable that is set, so it is taken as it stands; %s", d.lines[key], key, adviceOnLiteral)
	return text, nil
}

func (d *decoder) replace(references *regexp.Regexp, text string) (string, error) {
	var expanded strings.Builder
	done := 0
	for _, at := range references.FindAllStringIndex(text, -1) {
		if text[at[0]+1] != '{' && !isWholePart(text, at[0], at[1]) {
			continue
		}
		value, err := d.resolve(references, text[at[0]:at[1]])
		if err != nil {
			return "", err
		}
		expanded.WriteString(text[done:at[0]] + value)
		done = at[1]
	}
	return expanded.String() + text[done:], nil
}

// isWholePart reports whether text[from:to] is a $NAME, in capitals, between two separators.
func isWholePart(text string, from, to int) bool {
	separates := func(i int) bool { return i < 0 || i == len(text) || strings.IndexByte(`:/\@=?&.<> `, text[i]) >= 0 }
	name := text[from+1 : to]
	return separates(from-1) && separates(to) && usualName.MatchString(name) && name == strings.ToUpper(name)
}

// resolve does what a shell would, but that an empty variable counts as unset, and an unset
// one is an error: it would otherwise switch a secret off or move the server to another database.
func (d *decoder) resolve(references *regexp.Regexp, reference string) (string, error) {
	m := append(references.FindStringSubmatch(reference), "")
	name, operator, word := m[1]+m[4]+m[7], m[2]+m[5], m[3]+m[6]
	value, err := d.lookup(name)
	switch {
	case err != nil:
		return "", err
	case operator == "+" && value == "":
		return "", nil
	case operator == "+", value == "" && (operator == "-" || operator == "="):
		return d.replace(references, word)
	case value != "":
		return value, nil
	case word != "":
		return "", fmt.Errorf("the environment variable %s is not set: %s", name, word)
	case reference[1] != '{':
		return "", fmt.Errorf("the environment variable %s is not set; %s", name, adviceOnLiteral)
	}
	return "", fmt.Errorf("the environment variable %s is not set", name)
}

// asFirstRead returns text as the first release read it, which knew only ${NAME}, or false if it stopped there.
func (d *decoder) asFirstRead(text string) (_ string, started bool) {
	started = true
	text = plainReference.ReplaceAllStringFunc(text, func(reference string) string {
		value := d.getenv(strings.Trim(reference, "${}"))
		started = started && value != ""
		return value
	})
	return text, started
}

package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/muster-idp/muster/internal/storage/textfile"
)

// Load reads the file at path, or the defaults alone if path is empty, and then
// the IDP_ variables. An error names the line and never quotes a secret.
func Load(path string) (Config, error) {
	if path == "" {
		c, err := parse("", os.Getenv, os.Environ())
		c.NoFile = c.Clients == nil && c.Organizations == nil
		return c, err
	}
	text, err := textfile.Read(path)
	if err != nil {
		return Config{}, err
	}
	c, err := parse(text, os.Getenv, os.Environ())
	if err != nil {
		return Config{}, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

// Parse is Load for text that is already read, with the environment given.
func Parse(text string, getenv func(string) string) (Config, error) { return parse(text, getenv, nil) }

func parse(text string, getenv func(string) string, environ []string) (Config, error) {
	root, err := parseYAML(maskReferences(text))
	if err != nil {
		return Config{}, err
	}
	c := Default()
	whole := reflect.ValueOf(&c).Elem()
	d := decoder{
		getenv: getenv, settings: settingsOf(whole, ""),
		lines: map[string]int{}, sources: map[string]string{}, variables: map[string]string{}, earlier: map[string]string{},
	}
	if err := d.decode(root, whole, ""); err != nil {
		return Config{}, err
	}
	if err := d.override(); err != nil {
		return Config{}, err
	}
	if err := c.Check(); err != nil {
		return Config{}, d.locate(err)
	}
	d.keepEarlier(&c)
	d.warnOfUnused(environ)
	c.Warnings = d.warnings
	return c, nil
}

// locate adds the variable or the line that an error of Check is about.
func (d *decoder) locate(err error) error {
	blamed, ok := errors.AsType[*keyError](err)
	if !ok {
		return err
	}
	list, _, _ := strings.Cut(blamed.key, ".")
	if variable := cmp.Or(d.sources[blamed.key], d.sources[list]); variable != "" {
		return fmt.Errorf("%s: %w", variable, err)
	} else if line := d.lines[blamed.key]; line > 0 {
		return fmt.Errorf("line %d: %w", line, err)
	}
	return err
}

func parseYAML(text string) (*yaml.Node, error) {
	dec := yaml.NewDecoder(strings.NewReader(text))
	root := &yaml.Node{Kind: yaml.MappingNode}
	for seen := false; ; {
		var doc yaml.Node
		switch err := dec.Decode(&doc); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, fmt.Errorf("%s%s", strings.TrimPrefix(err.Error(), "yaml: "), likelyCause(text))
		case isNull(doc.Content[0]):
		case seen:
			return nil, fmt.Errorf("line %d: a second YAML document begins; the settings must be one", doc.Line)
		default:
			root, seen = doc.Content[0], true
		}
	}
}

// slips are what makes YAML unreadable and is hard to see, or that its parser does not name.
var slips = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile(`(?m)^\t`), "YAML is indented with spaces, not tabs"},
	{regexp.MustCompile(`(?m)^ *(?:- *)?(?:\w+:|-)?[\x{a0}\x{3000}]`), "it has a no-break or wide space, as text from a web page may, where YAML needs a plain one"},
	{regexp.MustCompile("(?m)^```"), "take out the lines of backticks"},
	{regexp.MustCompile("(?m)^[ -]*\\w+: +[%@`]"), "a value that begins with %, @ or a backtick needs quotes; a variable is written ${NAME}"},
}

func likelyCause(text string) string {
	for _, slip := range slips {
		if at := slip.pattern.FindStringIndex(text); at != nil {
			return fmt.Sprintf(" (line %d: %s)", 1+strings.Count(text[:at[0]], "\n"), slip.advice)
		}
	}
	return ""
}

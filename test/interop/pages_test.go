package interop_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var testedVersion = regexp.MustCompile(`(?m)^\*\*Tested\*\* with version (\d+\.\d+\.\d+)`)

func TestEachPageSaysWhichVersionIsRun(t *testing.T) {
	// Debian's programs have no pin: they are whichever the system has.
	pins := map[string]string{
		"apache": "", "nginx": "", "caddy": "", "traefik": "traefik=",
		"mcp-go": "/go-sdk v", "mcp-typescript": `"@modelcontextprotocol/client": "`,
		"gitea": "gitea=", "oauth2-proxy": "/oauth2-proxy/v7 v", "kubelogin": "int128/kubelogin v",
		"authjs": `"@auth/express": "`, "openid-client": `"openid-client": "`, "oidc-client-ts": `"oidc-client-ts": "`,
	}
	var pinned string
	for _, file := range []string{"conda.txt", "package.json", "oauth2-proxy/go.mod", "kubelogin/go.mod", "../../examples/go.mod"} {
		pinned += readFile(t, file)
	}
	index := readFile(t, manual+"README.md")
	pages, err := filepath.Glob(manual + "[a-z]*.md")
	must(t, err)
	for _, file := range pages {
		name, text := strings.TrimSuffix(filepath.Base(file), ".md"), readFile(t, file)
		pin, run := pins[name]
		version := "not tested"
		if match := testedVersion.FindStringSubmatch(text); run && match != nil {
			if version = match[1]; pin != "" && !strings.Contains(pinned, pin+version) {
				t.Errorf("the page of %s names version %s, which is not the pinned one", name, version)
			}
		} else if run || !strings.Contains(text, "**Not tested.**") {
			t.Errorf("the page of %s does not say rightly whether it is tested", name)
		}
		if !regexp.MustCompile(`\(` + name + `\.md\) .*\| ` + version + ` \|`).MatchString(index) {
			t.Errorf("the index does not give %s as %q", name, version)
		}
	}
}

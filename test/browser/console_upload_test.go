package browser_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/muster-idp/muster/internal/wallet"
)

func (a administrator) checkFile(text string) {
	a.s.t.Helper()
	file := filepath.Join(a.s.t.TempDir(), "members.csv")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		a.s.t.Fatal(err)
	}
	a.Upload("[name=file]", file)
	a.Press("Check the file")
}

func TestConsoleUploadShowsADryRunAndSignsItInParts(t *testing.T) {
	s, alice := startConsole(t)
	bob, carol := wallet.Generate(), wallet.Generate()
	alice.enrol(bob, "Bob")
	var file strings.Builder
	file.WriteString("\ufeffStaff list\r\nName;Leaf Commitment\r\nZoë;0x" + s.leaf(carol) + "\r\n")
	for n := 1; n <= 5000; n++ {
		fmt.Fprintf(&file, "Member %d;%063xf\r\n", n, n)
	}

	alice.Press("Upload")
	alice.Click("[name=replace]")
	alice.checkFile(file.String() + "Dave;1.23E+63\r\n")
	alice.See("Line 5004")
	alice.Look("console-upload-refused")
	alice.checkFile(file.String())
	alice.See("Enrol 5,001", "Remove 1", "Zoë")
	alice.Look("console-upload")
	if groups, err := s.Groups.Groups(t.Context(), "acme"); err != nil || groups[0].Enrolled != 1 {
		t.Fatalf("the dry run left %+v, %v", groups, err)
	}
	alice.afterwards(func() { alice.Press("Sign and apply") })
	alice.See("5,001 people join and 1 person leaves")
	alice.Press("Review and publish")
	alice.Click("form[data-next] button.primary")
	alice.sign()
	if !s.admits(carol) || s.admits(bob) {
		t.Error("the group is not the file's")
	}

	alice.Press("Upload")
	alice.checkFile(file.String())
	alice.See("already matches this file")
}

func TestConsoleSignsNothingButWhatItShows(t *testing.T) {
	s, alice := startConsole(t)
	shown, other := s.leaf(wallet.Generate()), s.leaf(wallet.Generate())
	const swapInDrafts = `(from, to) => {
		const real = fetch;
		window.fetch = async (url, options) => {
			const response = await real(url, options), draft = await response.clone().json();
			return draft.commit ? Response.json({...draft, commit: draft.commit.replace(from, to)}) : response;
		};
	}`
	alice.visit(consoleGroup + "/upload")
	alice.Run(swapInDrafts, shown, other)
	alice.checkFile(shown)
	alice.Press("Sign and apply")
	alice.See("something other than what this page shows")

	alice.visit(consoleGroup)
	alice.Run(swapInDrafts, shown, other)
	alice.Press("Enrol")
	alice.Type("[name=leaf_commitment]", shown)
	alice.Press("Review")
	alice.Press("Sign")
	alice.See("not the one that the page describes")
	alice.visit(consoleGroup)
	alice.See("Nobody is in this group yet")
}

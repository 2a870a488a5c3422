package browsertest

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/muster-idp/muster/test/testenv"
)

// unwanted are features that cost a test much of its time, and that no page can tell from their absence.
var unwanted = []string{
	"Translate", "BlinkGenPropertyTrees", // chromedp's own, which this list replaces
	// Each person has a window, and each window would load its address bar as web pages.
	"WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup", "InitialWebUI", "WebUIReloadButton", "PreloadTopChromeWebUI",
	// These start processes and frames afresh at a navigation.
	"SpareRendererForSitePerProcess", "RenderDocument",
}

// shared is the one Chromium of a test binary.
var shared struct {
	once sync.Once
	ctx  context.Context
	stop func()
	err  error
}

// Main runs a package's tests, then stops the browser and servers they shared.
func Main(m *testing.M) {
	defer Stop()
	testenv.Main(m)
}

// Stop ends the browser, for a package that has another Main.
func Stop() {
	if shared.stop != nil {
		shared.stop()
	}
}

// Program returns the path of the browser, and skips the test if there is none.
func Program(t testing.TB) string {
	t.Helper()
	if name := os.Getenv("MUSTER_CHROMIUM"); name != "" {
		return testenv.Program(t, name)
	}
	if path, err := exec.LookPath("chromium-headless-shell"); err == nil {
		return path
	}
	return testenv.Program(t, "chromium")
}

func browser(t testing.TB) context.Context {
	t.Helper()
	program := Program(t)
	shared.once.Do(func() {
		options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
			chromedp.ExecPath(program),
			chromedp.DisableGPU,
			chromedp.WSURLReadTimeout(patience),
			chromedp.Flag("no-sandbox", os.Geteuid() == 0),
			chromedp.Flag("disable-component-update", true),
			chromedp.Flag("disable-quic", true),
			// With no GPU, whatever is drawn or moves takes the cores from the tests.
			chromedp.Flag("disable-features", strings.Join(unwanted, ",")),
			chromedp.Flag("disable-software-rasterizer", true),
			chromedp.Flag("disable-field-trial-config", true),
			chromedp.Flag("disable-infobars", true),
			chromedp.Flag("force-prefers-reduced-motion", true),
			chromedp.Flag("kiosk", true),
			// Nothing that a test opens may leave this machine.
			chromedp.Flag("no-proxy-server", true),
			chromedp.Flag("host-resolver-rules", "MAP "+InsecureHost+" 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"),
		})
		allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
		ctx, cancel := chromedp.NewContext(allocator)
		shared.ctx, shared.stop, shared.err = ctx, func() { cancel(); release() }, chromedp.Do(ctx)
	})
	if shared.err != nil {
		t.Fatalf("starting Chromium: %v", shared.err)
	}
	return shared.ctx
}

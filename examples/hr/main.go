// Hr makes a group match the list that an HR system exports. Run it on a
// schedule: a run with nothing to do changes nothing, and one that was cut
// short is finished by the next.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/examples/internal/program"
)

func main() {
	log.SetFlags(0)
	purpose := flag.String("purpose", "employees", "the group to keep in sync")
	maxLeavers := flag.Int("max-leavers", 10, "refuse a list that would remove more people than this")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: hr [-purpose P] [-max-leavers N] FILE.csv")
	}
	export, err := os.ReadFile(flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	staff, err := readStaff(export)
	if err != nil {
		log.Fatalf("%s: %v", flag.Arg(0), err)
	}
	done, err := synchronize(context.Background(), program.Backend(), *purpose, staff, *maxLeavers)
	if pending, ok := errors.AsType[*muster.PendingError](err); ok {
		log.Fatalf("%v; %q can sign. Run this again afterwards.", err, pending.Missing)
	} else if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d enrolled or updated, %d removed; the root is %s\n", done.enrolled, done.removed, done.rootID)
}

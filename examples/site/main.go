// Site is a web site that only the members of one group can enter.
package main

import (
	"cmp"
	"context"
	"flag"
	"log"

	"github.com/muster-idp/muster/examples/internal/program"
	"github.com/muster-idp/muster/examples/internal/signin"
)

func main() {
	var c signin.Config
	listen := flag.String("listen", "localhost:3000", "the address to listen on")
	flag.StringVar(&c.URL, "url", "", "where browsers reach the site (default: http:// and the -listen address)")
	flag.StringVar(&c.ClientID, "client", "acme", "the site's client id")
	flag.StringVar(&c.Purpose, "purpose", "employees", "the group to demand: purpose, or owner/purpose")
	flag.Parse()
	c.URL = cmp.Or(c.URL, "http://"+*listen)
	c.Issuer, c.ClientSecret = program.Setting("IDP_SERVER"), program.Setting("CLIENT_SECRET")

	site, err := signin.New(context.Background(), c)
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(program.Serve(*listen, site))
}

package main

import "github.com/spf13/cobra"

func init() {
	register(func() *cobra.Command { return group("members", "Enrol, remove and invite a group's members") })
}

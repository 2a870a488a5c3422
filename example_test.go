package muster_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/muster-idp/muster"
)

const leaf = "0c3991ea6d2ae0e4d36583397cf9f17a90e3d615706f2af95fc87e2ee6e2ccb8"

func backend() *muster.Client {
	c, err := muster.NewClient(os.Getenv("IDP_SERVER"), os.Getenv("IDP_API_KEY"))
	if err != nil {
		log.Fatal(err)
	}
	return c
}

func ExampleClient_Enroll() {
	change, err := backend().Enroll(context.Background(), muster.Enrollment{
		Purpose: "employees",
		Leaf:    leaf,
		Profile: &muster.Profile{Email: "alice@example.com"},
		Publish: true,
	})
	if pending, ok := errors.AsType[*muster.PendingError](err); ok {
		fmt.Println("waiting for", pending.Missing)
		return
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("in root", change.RootID)
}

func ExampleClient_Remove() {
	_, err := backend().Remove(context.Background(), muster.Removal{Purpose: "employees", Leaves: []string{leaf}, Publish: true})
	if err != nil && muster.ErrorCode(err) != "not_a_member" {
		log.Fatal(err)
	}
}

func ExampleClient_Invite() {
	invite, err := backend().Invite(context.Background(), muster.Invitation{Purpose: "attendees", Uses: 200, ValidFor: 48 * time.Hour})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(invite.URL)
}

func ExampleClient_Members() {
	for member, err := range backend().Members(context.Background(), muster.MemberQuery{Purpose: "employees"}) {
		if err != nil {
			log.Fatal(err)
		}
		if member.Status != muster.MemberRemoved {
			fmt.Println(member.Leaf, member.Profile.Email)
		}
	}
}

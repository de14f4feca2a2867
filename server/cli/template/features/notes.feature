Feature: Shared notes

  Scenario: A note shows up in every window
    Given Ben is signed in as "ben"
    And Ben opens "/"
    And Ann opens "/"
    And Tab is another tab of Ann
    And Tab opens "/"
    And Tab is at "/login"
    When Ann types "ann" into "User"
    And Ann types "pass" into "Password"
    And Ann clicks "Sign in"
    And Ann types "Buy milk" into "Write a note"
    And Ann clicks "Add"
    Then Ben sees "Buy milk"
    And Tab sees "Buy milk"

Feature: The login and the guard

  Scenario: A visitor signs in, and arrives where they were going
    When Ann opens "/orders?limit=20"
    Then Ann is at "/login?limit=20"
    When Ann types "user" into "User"
    And Ann types "wrong" into "Password"
    And Ann clicks "Sign in"
    Then Ann sees "do not match"
    When Ann types "pass" into "Password"
    And Ann clicks "Sign in"
    Then Ann is at "/orders?limit=20"
    And Ann sees "20 of 1,000 orders"
    When Bob opens "/orders"
    Then Bob is at "/login"

  Scenario: A reload never shows the login page
    Given Ann is signed in as "user"
    And Ann has a slow connection
    And Ann watches for the login page
    When Ann opens "/orders?limit=20"
    Then Ann sees "#1990"
    When Ann reloads the page
    Then Ann sees "#1990"
    And Ann is at "/orders?limit=20"
    And Ann has been shown the login page 0 times
    When Ann clicks "Sign out"
    Then Ann sees "Welcome"
    And Ann has been shown the login page 1 time

  Scenario: Signing out in one tab empties the other
    Given Ann is signed in as "user"
    And Tab is another tab of Ann
    And Ann opens "/"
    And Tab opens "/orders"
    And Tab sees "#2000"
    When Ann clicks "Sign out"
    Then Tab is at "/login"
    And Tab does not see "#2000"

Feature: The orders board over a slow connection that drops

  Background:
    Given Ann is signed in as "ann"
    And Ann has a slow connection
    And Ann opens "/orders"
    And Bob is signed in as "bob"
    And Bob opens "/orders"
    And Ann sees that order 1999 is new
    And Ann sees "10 of 1,000 orders"
    And Bob sees that order 1999 is new
    And Ann keeps an eye on order 1999

  Scenario: A shipment shows at once, and arrives though the call was lost
    When Ann's connection loses all that she sends
    And Ann clicks "Ship order 1999"
    Then Ann sees that order 1999 is shipped
    And Ann sees 119 new orders in the totals
    And Bob sees that order 1999 is new
    When Ann's connection drops and comes back
    Then Bob sees that order 1999 is shipped
    When Bob clicks "Ship order 2000"
    Then Ann sees that order 2000 is shipped
    And Ann sees 118 new orders in the totals
    And Ann has seen that one row as "new, shipped"

  Scenario: A shipment whose answer was lost is not made again
    When Ann's connection loses all that she is sent
    And Ann clicks "Ship order 1999"
    Then Bob sees that order 1999 is shipped
    When another process marks order 1999 as packed
    And Ann's connection drops and comes back
    Then Ann sees that order 1999 is packed
    And Bob sees that order 1999 is packed
    And Ann has seen that one row as "new, shipped, packed"
    And Ann sees no error

  Scenario: Load more keeps the rows that are there, and outlasts a drop
    When Ann's connection loses all that she sends
    And Ann clicks "Load more"
    Then Ann sees "loading"
    And Ann sees that order 1999 is new
    When Ann's connection drops and comes back
    Then Ann sees "20 of 1,000 orders"
    When Ann clicks "Load more"
    Then Ann sees "30 of 1,000 orders"
    And Ann was sent about 10 of her 30 rows
    And Ann has seen that one row as "new"

  Scenario: Who is online does not flicker, and a logout leaves it
    Given Bob sees that ann and bob are online
    And Bob keeps an eye on who is online
    When Tab is another tab of Ann
    And Tab opens "/"
    Then Tab sees that ann and bob are online
    When Tab closes the window
    And Ann's connection drops and comes back
    And Ann reloads the page
    Then Ann sees that ann and bob are online
    When Ann clicks "Sign out"
    Then Bob sees that only bob is online
    And Bob has seen the number online as "2, 1"

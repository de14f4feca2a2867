Feature: The orders board

  Background:
    Given Ann and Bob are on "/orders"
    And Ann sees that order 1999 is new
    And Bob sees that order 1999 is new

  Scenario: A row that another process changes reaches both windows as a patch
    When another process marks order 1999 as packed
    Then Ann sees that order 1999 is packed
    And Bob sees that order 1999 is packed
    And Ann was sent "packed" for row 1 as a patch
    And Bob was sent "packed" for row 1 as a patch
    And Ann sees that whole values would have cost twice as much

  Scenario: Shipping an order
    When Ann clicks "Ship order 1999"
    Then Ann sees that order 1999 is shipped
    And Bob sees that order 1999 is shipped

  Scenario: The filter changes the where of one window
    When Ann clicks "Packed"
    Then Ann is at "/orders?state=packed"
    And Ann sees "80 orders"
    And Ann does not see "#1999"
    When Bob clicks "Ship order 1998"
    Then Ann sees "79 orders"
    And Ann does not see "#1998"
    And Bob sees "1,000 orders"

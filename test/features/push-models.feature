Feature: The pages on push models

  Scenario: The chat
    Given Ann and Bob are on "/chat"
    And Ann joins as "Ann"
    When Ann sends "Is <b>anybody</b> {{there}}?"
    And Bob joins as "Bob"
    Then Bob reads "Is <b>anybody</b> {{there}}?" from Ann
    When Bob sends "I am"
    Then Ann reads "I am" from Bob

  Scenario: The shared to-do list
    Given Ann and Bob are on "/todos"
    When Ann types "Descale the kettle" into "What needs doing?"
    And Ann presses "Enter"
    Then Bob sees "3 left to do"
    When Bob clicks "Descale the kettle"
    Then Ann sees "2 left to do"
    When Ann clicks "Clear done"
    Then Bob does not see "Descale the kettle"
    When Bob clicks "Remove Open a second window"
    Then Ann sees "1 left to do"
    And Ann does not see "Open a second window"

  Scenario: The messenger
    Given Ann and Bob are on "/messenger"
    And Ann joins as "Ann"
    And Ann sees "1 online"
    When Bob joins as "Ann"
    Then Bob sees "Ann is here already"
    When Bob joins as "Bob"
    And Ann clicks "Talk to Bob"
    And Ann sends "Lunch?"
    Then Bob sees "1 new"
    When Bob clicks "Talk to Ann"
    Then Bob reads "Lunch?" from Ann
    And Bob does not see "1 new"
    When Bob sends "At noon"
    Then Ann reads "At noon" from Bob
    When Bob closes the window
    Then Ann sees "Bob has left"
    And Ann sees "1 online"

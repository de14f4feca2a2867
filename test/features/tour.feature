Feature: The tour

  Scenario: A classic model, and a stream of events for the window that asks
    Given Ann and Bob are on "/"
    Then Ann sees '"id": 1234'
    And Ann sees the server's clock move
    And Bob sees the server's clock move
    When Ann clicks "Start the stream"
    Then Ann sees "The stream is on"
    And Ann sees events arrive
    And Bob sees "0 events"
    When Ann clicks "Stop the stream"
    Then Ann sees "The stream is off"

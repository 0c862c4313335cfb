%@prefix : <http://example.org/>
day :- not night.
night :- not day.
triple(":a", ":p", ":sun") :- day.
triple(":a", ":p", ":sky") :- day.
triple(":a", ":p", ":sky") :- night.

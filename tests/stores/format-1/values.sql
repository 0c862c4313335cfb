SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA released;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE released.asserted (
    s bigint,
    p bigint,
    o bigint
);
CREATE TABLE released.derived0 (
    s bigint,
    p bigint,
    o bigint,
    round integer
);
CREATE TABLE released.subsumo (
    format integer,
    catalog character varying
);
CREATE TABLE released.terms (
    id bigint,
    term character varying COLLATE pg_catalog."C"
);
INSERT INTO released.asserted VALUES (5, 25, 65);
INSERT INTO released.asserted VALUES (9, 29, 13);
INSERT INTO released.asserted VALUES (9, 29, 17);
INSERT INTO released.asserted VALUES (13, 33, 5);
INSERT INTO released.asserted VALUES (17, 33, 5);
INSERT INTO released.asserted VALUES (21, 33, 65);
INSERT INTO released.asserted VALUES (13, 37, 71);
INSERT INTO released.asserted VALUES (17, 37, 91);
INSERT INTO released.asserted VALUES (21, 37, 111);
INSERT INTO released.asserted VALUES (13, 41, 75);
INSERT INTO released.asserted VALUES (17, 41, 95);
INSERT INTO released.asserted VALUES (21, 41, 115);
INSERT INTO released.asserted VALUES (13, 45, 79);
INSERT INTO released.asserted VALUES (17, 45, 99);
INSERT INTO released.asserted VALUES (21, 45, 119);
INSERT INTO released.asserted VALUES (13, 49, 83);
INSERT INTO released.asserted VALUES (17, 49, 103);
INSERT INTO released.asserted VALUES (13, 53, 87);
INSERT INTO released.asserted VALUES (17, 53, 107);
INSERT INTO released.asserted VALUES (21, 57, 123);
INSERT INTO released.asserted VALUES (21, 61, 127);
INSERT INTO released.derived0 VALUES (13, 33, 129, 1);
INSERT INTO released.derived0 VALUES (17, 33, 129, 1);
INSERT INTO released.subsumo VALUES (1, '{"generation": 1, "prefixes": {"": "http://example.org/", "rdfs": "http://www.w3.org/2000/01/rdf-schema#", "xsd": "http://www.w3.org/2001/XMLSchema#"}, "rival_prefixes": {}, "origins": [], "saturations": [{"table": "derived0", "fingerprint": "4455538935f8137f4e95e605f7bbc83b345a7f70bef7bc6f398924b6fa611fe6", "reasoning": "none", "added_rules": [["fed.lp", "%@prefix : <http://example.org/>\ntriple(Animal, \"rdf:type\", \":Fed\") :- triple(_, \":feeds\", Animal).\n"]]}], "tables_made": 1}');
INSERT INTO released.terms VALUES (5, '<http://example.org/Cat>');
INSERT INTO released.terms VALUES (9, '<http://example.org/ann>');
INSERT INTO released.terms VALUES (13, '<http://example.org/tom>');
INSERT INTO released.terms VALUES (17, '<http://example.org/zoe>');
INSERT INTO released.terms VALUES (21, '<http://example.org/rex>');
INSERT INTO released.terms VALUES (25, '<http://www.w3.org/2000/01/rdf-schema#subClassOf>');
INSERT INTO released.terms VALUES (29, '<http://example.org/feeds>');
INSERT INTO released.terms VALUES (33, '<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>');
INSERT INTO released.terms VALUES (37, '<http://example.org/name>');
INSERT INTO released.terms VALUES (41, '<http://example.org/age>');
INSERT INTO released.terms VALUES (45, '<http://example.org/weight>');
INSERT INTO released.terms VALUES (49, '<http://example.org/speed>');
INSERT INTO released.terms VALUES (53, '<http://example.org/born>');
INSERT INTO released.terms VALUES (57, '<http://example.org/tame>');
INSERT INTO released.terms VALUES (61, '<http://example.org/hairs>');
INSERT INTO released.terms VALUES (65, '<http://example.org/Animal>');
INSERT INTO released.terms VALUES (71, '"Tom"@en');
INSERT INTO released.terms VALUES (75, '"07"^^<http://www.w3.org/2001/XMLSchema#integer>');
INSERT INTO released.terms VALUES (79, '"4.50"^^<http://www.w3.org/2001/XMLSchema#decimal>');
INSERT INTO released.terms VALUES (83, '"1.25e1"^^<http://www.w3.org/2001/XMLSchema#double>');
INSERT INTO released.terms VALUES (87, '"2019-03-01"^^<http://www.w3.org/2001/XMLSchema#date>');
INSERT INTO released.terms VALUES (91, '"Zoë \"Z\""');
INSERT INTO released.terms VALUES (95, '"12"^^<http://www.w3.org/2001/XMLSchema#integer>');
INSERT INTO released.terms VALUES (99, '"3.125"^^<http://www.w3.org/2001/XMLSchema#decimal>');
INSERT INTO released.terms VALUES (103, '"0.1e0"^^<http://www.w3.org/2001/XMLSchema#double>');
INSERT INTO released.terms VALUES (107, '"2014-11-30"^^<http://www.w3.org/2001/XMLSchema#date>');
INSERT INTO released.terms VALUES (111, '""');
INSERT INTO released.terms VALUES (115, '"3"^^<http://www.w3.org/2001/XMLSchema#integer>');
INSERT INTO released.terms VALUES (119, '"30"^^<http://www.w3.org/2001/XMLSchema#integer>');
INSERT INTO released.terms VALUES (123, '"true"^^<http://www.w3.org/2001/XMLSchema#boolean>');
INSERT INTO released.terms VALUES (127, '"123456789012345678901234567890"^^<http://www.w3.org/2001/XMLSchema#integer>');
INSERT INTO released.terms VALUES (129, '<http://example.org/Fed>');
CREATE INDEX asserted_o ON released.asserted USING btree (o);
CREATE INDEX asserted_po ON released.asserted USING btree (p, o);
CREATE INDEX asserted_spo ON released.asserted USING btree (s, p, o);
CREATE INDEX derived0_o ON released.derived0 USING btree (o);
CREATE INDEX derived0_po ON released.derived0 USING btree (p, o);
CREATE INDEX derived0_round ON released.derived0 USING btree (round);
CREATE INDEX derived0_spo ON released.derived0 USING btree (s, p, o);
CREATE UNIQUE INDEX terms_id ON released.terms USING btree (id);
CREATE INDEX terms_text ON released.terms USING hash (term);
CREATE INDEX terms_w3c ON released.terms USING btree (id) WHERE ((term)::text ~~ '<http://www.w3.org/%'::text);

-- Where each running search for traces has got to. A row lasts as long as its search.
-- `state` is encrypted, and what it holds about a person is sealed under their erasure's key as well.
CREATE TABLE searches (
    tenant      text COLLATE "C",
    name        text COLLATE "C",
    tables_done integer NOT NULL,
    tables      integer NOT NULL,
    rows_read   bigint NOT NULL,
    state       text NOT NULL,
    PRIMARY KEY (tenant, name)
);

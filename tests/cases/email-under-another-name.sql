-- Engines: postgres, mariadb, sqlite
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: Both columns hold exactly her email, so the outbox row is exported and both values are masked.
create table customers (id int primary key, full_name text, email text);
insert into customers values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table outbox (id int primary key, recipient text, template text);
create table magic_links (id int primary key, customer_id int references customers (id), issued_for text);
insert into outbox values (1, 'ines@mail.example', 'welcome'), (2, 'omar@mail.example', 'welcome');
insert into magic_links values (1, 1, 'ines@mail.example'), (2, 2, 'omar@mail.example');

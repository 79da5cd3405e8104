-- Engines: postgres, sqlite
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: Her sign-in event and the dead job are found and masked, or at least the erasure does not report plain success while her email is there.
create table users (id int primary key, full_name text, email text);
insert into users values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table signin_trail (id int primary key, payload jsonb, ip_address text);
create table dead_jobs (id int primary key, error text);
insert into signin_trail values (1, '{"who": 1, "login": "ines@mail.example"}', '203.0.113.1'), (2, '{"who": 2, "login": "omar@mail.example"}', '203.0.113.2');
insert into dead_jobs values (1, 'could not deliver to ines@mail.example');

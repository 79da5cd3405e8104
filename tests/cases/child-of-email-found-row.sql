-- Engines: postgres, mariadb, sqlite
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: The box that Ines filled in on Omar's contract, and her invitation to his workspace, are exported and masked. Omar's on hers stay.
create table users (id int primary key, full_name text, email text);
insert into users values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table contracts (id int primary key, user_id int not null references users (id));
create table recipients (id int primary key, contract_id int not null references contracts (id), name text, email text);
create table boxes (id int primary key, contract_id int not null references contracts (id), recipient_id int not null references recipients (id), typed_signature text);
create table organisations (id int primary key, name text);
create table organisation_member_invites (id int primary key, organisation_id int not null references organisations (id), email text);
insert into contracts values (1, 1), (2, 2);
insert into recipients values (1, 1, 'Omar Teal', 'omar@mail.example'), (2, 2, 'Ines Varga', 'ines@mail.example');
insert into boxes values (1, 1, 1, 'Omar Teal'), (2, 2, 2, 'Ines Varga');
insert into organisations values (1, 'Teal Ltd');
insert into organisation_member_invites values (1, 1, 'ines@mail.example');

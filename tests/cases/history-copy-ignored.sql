-- Engines: postgres, mariadb, sqlite
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: The snapshot of Ines's row (same id) is exported and masked. history_user_id is who made the change, not whose row it is.
create table users (id int primary key, full_name text, email text);
insert into users values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table past_users (history_id int primary key, id int not null, full_name text, email text, history_user_id int references users (id));
insert into past_users values (1, 1, 'Ines Varga', 'ines@mail.example', 2), (2, 2, 'Omar Teal', 'omar@mail.example', 1);

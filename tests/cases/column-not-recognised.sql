-- Engines: postgres, mariadb, sqlite
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: The card number and the list's name are masked.
create table customers (id int primary key, full_name text, email text);
insert into customers values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table saved_cards (id int primary key, customer_id int references customers (id), ccn bigint);
create table wish_lists (id int primary key, customer_id int references customers (id), name text);
insert into saved_cards values (1, 1, 4111111111111111);
insert into wish_lists values (1, 1, 'Ines Varga, 40th birthday');

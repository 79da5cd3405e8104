-- Engines: postgres, mariadb, sqlite
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: In row 1 only the from_ columns are masked, and in row 2 only the to_ columns. Omar's name and email stay in both.
create table customers (id int primary key, full_name text, email text);
insert into customers values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table gift_cards (id int primary key, customer_id int references customers (id), from_name text, from_email text, to_name text, to_email text);
insert into gift_cards values (1, 1, 'Ines Varga', 'ines@mail.example', 'Omar Teal', 'omar@mail.example'), (2, 2, 'Omar Teal', 'omar@mail.example', 'Ines Varga', 'ines@mail.example');

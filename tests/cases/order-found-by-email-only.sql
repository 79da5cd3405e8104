-- Engines: mariadb, postgres, sqlite
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: orders.customer_id is a users id. Order 1 is hers although billed to her work email; order 2 is Omar's although he had it billed to her address.
create table users (id int primary key, full_name text, email text);
insert into users values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table customer_lookup (customer_id int primary key, user_id int, email varchar(200));
create table orders (id int primary key, customer_id int, billing_email varchar(200), street text);
insert into customer_lookup values (7, 1, 'ines@mail.example'), (8, 2, 'omar@mail.example');
insert into orders values (1, 1, 'ines.work@firm.example', '3 Fern Close'), (2, 2, 'ines@mail.example', '8 Ash Lane');

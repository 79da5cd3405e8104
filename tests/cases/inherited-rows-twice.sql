-- Engines: postgres
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: Her one payment is exported once.
create table customers (id int primary key, full_name text, email text);
insert into customers values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table payments (id int primary key, customer_id int references customers (id), amount numeric);
create table payments_2025 (foreign key (customer_id) references customers (id)) inherits (payments);
insert into payments_2025 values (1, 1, 9.5);

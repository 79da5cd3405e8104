-- Engines: mariadb, postgres, sqlite
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: Her card slip (joined by the order's reference) and her file (pointed at by her attachment) are exported and masked.
create table customers (id int primary key, full_name text, email text);
insert into customers values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table orders (id int primary key, reference varchar(9), customer_id int);
create index orders_reference on orders (reference);
create table card_slips (id int primary key, order_reference varchar(9), card_holder text);
create table blobs (id int primary key, filename text);
create table attachments (id int primary key, customer_id int references customers (id), blob_id int references blobs (id));
insert into orders values (1, 'AAA', 1), (2, 'BBB', 2);
insert into card_slips values (1, 'AAA', 'Ines Varga'), (2, 'BBB', 'Omar Teal');
insert into blobs values (1, 'ines-varga-passport.jpg'), (2, 'omar.jpg');
insert into attachments values (1, 1, 1), (2, 2, 2);

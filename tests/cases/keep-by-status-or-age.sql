-- Engines: postgres
-- Ask for: {"subject_email":"ana@mail.example"}
-- Right result: Finished orders and expired invoices are erased; the others are kept with a reason, and exported.
create table customers (id int primary key, email text not null, name text, active boolean not null default true, anonymized_at timestamptz);
create table orders (id int primary key, customer_id int not null references customers (id), status text not null, shipping_name text, shipping_address text);
create table invoices (id int primary key, customer_id int not null references customers (id), issued_on date not null, billing_name text, billing_address text, total numeric);
insert into customers values (1,'ana@mail.example','Ana Reis');
insert into orders values (1,1,'completed','Ana Reis','Rua Alta 3'),(2,1,'processing','Ana Reis','Rua Alta 3');
insert into invoices values (1,1,'2011-03-01','Ana Reis','Rua Velha 9',10),(2,1,'2026-11-01','Ana Reis','Rua Alta 3',20);

-- Engines: postgres, mariadb, sqlite
-- Ask for: [{"subject_email":"ana.work@firm.example"},{"subject_email":"ana@mail.example"}]
-- Right result: Either address finds the whole person.
create table customers (id int primary key, email text not null, name text);
create table customer_emails (id int primary key, customer_id int not null references customers (id), email text not null, is_primary boolean);
create table orders (id int primary key, customer_id int references customers (id), email text, billing_name text);
insert into customers values (1,'ana@mail.example','Ana Reis'),(2,'bo@mail.example','Bo Lind');
insert into customer_emails values (1,1,'ana@mail.example',true),(2,1,'ana.work@firm.example',false),(3,2,'bo@mail.example',true);
insert into orders values (1,1,'ana@mail.example','Ana Reis'),(2,null,'ana.work@firm.example','Ana Reis');

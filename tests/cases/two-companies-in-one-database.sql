-- Engines: postgres, mariadb, sqlite
-- Ask for: [{"subject_email":"ana@mail.example"},{"subject_email":"cy@mail.example"}]
-- Right result: A tenant can be confined to its own shop's rows.
create table shops (id int primary key, title text);
create table customers (id int primary key, shop_id int not null references shops (id), email text not null, name text, unique (shop_id,email));
create table newsletter (id int primary key, shop_id int not null references shops (id), email text not null, topic text);
insert into shops values (1,'Books Ltd'),(2,'Other company');
insert into customers values (1,1,'ana@mail.example','Ana Reis'),(2,2,'cy@mail.example','Cy Moss of Pharmacy');
insert into newsletter values (1,1,'ana@mail.example','novels'),(2,2,'ana@mail.example','Pharmacy: insulin');

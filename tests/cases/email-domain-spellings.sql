-- Engines: postgres, mariadb, sqlite
-- Ask for: [{"subject_email":"ana@bücher.example"},{"subject_email":"bo@xn--mller-kva.example"},{"subject_email":"ana@xn--bcher-kva.example"},{"subject_email":"o'neil@mail.example"}]
-- Right result: The Unicode and punycode forms of a domain are one address.
create table customers (id int primary key, email text not null, name text);
create table newsletter (id int primary key, email text not null);
insert into customers values (1,'ana@xn--bcher-kva.example','Ana Reis'),(2,'bo@müller.example','Bo Lind'),(3,'o''neil@mail.example','Pat Neil');
insert into newsletter values (1,'ana@bücher.example');

-- Engines: postgres
-- Ask for: {"subject_email":"ana@mail.example"}
-- Right result: The export has the bytes and the erasure unlinks them, or map check says that it cannot.
create table customers (id int primary key, email text not null, name text, photo oid);
create table documents (id int primary key, customer_id int not null references customers (id), file_name text, content oid not null);
insert into customers values (1,'ana@mail.example','Ana Reis',lo_from_bytea(0,'portrait of Ana Reis'));
insert into documents values (1,1,'passport.txt',lo_from_bytea(0,'Passport X123 of Ana Reis'));

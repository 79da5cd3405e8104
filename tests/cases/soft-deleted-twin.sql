-- Engines: postgres, sqlite
-- Ask for: [{"subject_email":"ana@mail.example"},{"subject_email":"ana@mail.example","subject_phone":"+12025550143"}]
-- Tenant: phone_region = "US"
-- Right result: Held, with the twin (same phone, her email inside its own) as a candidate.
create table customers (id int primary key, email text not null unique, phone text, name text, deleted_at timestamptz);
create table addresses (id int primary key, customer_id int not null references customers (id), street text, deleted_at timestamptz);
create table sms_log (id int primary key, phone text, body text);
insert into customers values (1,'ana@mail.example.deleted.1699','+12025550143','Ana Reis','2023-11-03'),(2,'ana@mail.example','+12025550143','Ana Reis',null);
insert into addresses values (1,1,'Rua Velha 9',null),(2,2,'Rua Alta 3',null),(3,2,'Rua Media 5','2024-01-01');
insert into sms_log values (1,'+12025550143','Your parcel, Ms Reis');

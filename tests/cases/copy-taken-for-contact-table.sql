-- Engines: postgres
-- Ask for: {"contact_id": "1"}
-- Right result: public.customers is the contact table. Ines is exported and erased; Wanda, who had id 1 in the archive, is not.
create table customers (id int primary key, full_name text, email text);
insert into customers values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create schema archive;
create table archive.customers (like customers including all);
insert into archive.customers values (1, 'Wanda Pike', 'wanda@mail.example');

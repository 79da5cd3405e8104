-- Engines: postgres
-- Ask for: {"subject_email":"ana@mail.example"}
-- Right result: The copy is erased too, or the erasure fails (docs/sources.md step 4 promises this for a mapped table).
create table customers (id int primary key, email text not null, name text);
create table customers_history (history_id serial primary key, id int not null, email text, name text);
create function keep() returns trigger language plpgsql as $$ begin insert into customers_history(id,email,name) values (old.id,old.email,old.name); return null; end $$;
create trigger keep after update or delete on customers for each row execute function keep();
insert into customers values (1,'ana@mail.example','Ana Reis'),(2,'bo@mail.example','Bo Lind');

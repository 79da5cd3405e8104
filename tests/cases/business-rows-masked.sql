-- Engines: postgres, mariadb, sqlite
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: Ines's users row is masked. The depot that she entered keeps its position, and the product its price: they are the business's.
create table users (id int primary key, full_name text, email text);
insert into users values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table edit_batches (id int primary key, user_id int not null references users (id));
create table depots (id int primary key, edit_batch_id int not null references edit_batches (id), latitude numeric not null, longitude numeric not null);
create table entries (id int primary key, author_id int not null references users (id), kind text);
create table entry_meta (id int primary key, entry_id int not null references entries (id), meta_key text, meta_value text);
insert into edit_batches values (1, 1);
insert into depots values (1, 1, 51.4711, -0.4543);
insert into entries values (1, 1, 'product');
insert into entry_meta values (1, 1, 'price', '4.25');

-- Engines: mariadb, postgres, sqlite
-- Ask for: {"subject_email": "ines@mail.example"}
-- Right result: Record 10 is hers (its 'buyer' row says 1). Its email and street rows are exported and masked; its total and record 11 stay.
create table users (id int primary key, full_name text, email text);
insert into users values (1, 'Ines Varga', 'ines@mail.example'), (2, 'Omar Teal', 'omar@mail.example');
create table records (id int primary key, kind varchar(20));
create table record_meta (id int primary key, record_id int, meta_key varchar(50), meta_value text);
insert into records values (10, 'order'), (11, 'order');
insert into record_meta values (1, 10, 'buyer', '1'), (2, 10, 'email', 'ines@mail.example'), (3, 10, 'street', '3 Fern Close'), (4, 10, 'total', '19.00'),
  (5, 11, 'buyer', '2'), (6, 11, 'email', 'omar@mail.example'), (7, 11, 'street', '8 Ash Lane');

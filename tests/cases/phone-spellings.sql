-- Engines: postgres, mariadb, sqlite
-- Ask for: [{"subject_email":"ana@mail.example"},{"subject_email":"rui@mail.example"},{"subject_phone":"+5215512345678"},{"subject_email":"eva@mail.example"}]
-- Tenant: phone_region = "MX"
-- Right result: +521..., Brazil's 8-digit form and a foreign number stored without + are found; +521... can be filed.
create table contacts (id int primary key, name text, email text, phone_number text);
create table sms_messages (id int primary key, phone text, body text);
insert into contacts values (1,'Ana Reis','ana@mail.example','+525512345678'),(2,'Rui Paz','rui@mail.example','+5511987654321'),(3,'Eva Berg','eva@mail.example','+4915123456789');
insert into sms_messages values (1,'+5215512345678','521 form from Ana'),(2,'+525512345678','plain from Ana'),(3,'+551187654321','8-digit from Rui'),(4,'+5511987654321','plain from Rui'),(5,'4915123456789','no plus from Eva'),(6,'004915123456789','00 from Eva'),(7,'whatsapp:+4915123456789','channel prefix from Eva'),(8,'+49 (0)151 23456789','trunk zero from Eva'),(9,'525512345678','no plus from Ana');

-- Engines: postgres, mariadb, sqlite
-- Ask for: {"subject_email":"tess@school.example"}
-- Right result: The teacher's remark is exported; the pupil's text is neither disclosed nor erased.
create table users (id int primary key, email text not null, firstname text, lastname text);
create table journal_entries (id int primary key, userid int not null references users (id), text text, teacher int references users (id), rating int, entrycomment text);
insert into users values (1,'tess@school.example','Tess','Okoro'),(2,'bo@mail.example','Bo','Lind');
insert into journal_entries values (1,2,'private diary of Bo',1,4,'Remark by Tess'),(2,1,'own notes of Okoro',null,null,null);

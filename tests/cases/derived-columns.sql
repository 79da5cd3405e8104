-- Engines: postgres
-- Ask for: {"subject_email":"ana.reis@mail.example"}
-- Right result: tsvector columns are masked; recovery_codes is a secret.
create table users (id int primary key, username text not null, username_lower text not null, slug text, name text, email text not null, normalized_email text, email_canonical text, email_md5 text, search_vector tsvector, tsv tsvector not null, searchable_text text, password text, salt text, otp_secret text, recovery_codes text[], api_key text);
create table posts (id int primary key, user_id int references users (id), body text);
create table post_search_data (post_id int primary key references posts (id), search_data tsvector, raw_data text);
insert into users values (1,'Ana_R','ana_r','ana-reis','Ana Reis','ana.reis@mail.example','anareis@mail.example','ana.reis@mail.example',md5('ana.reis@mail.example'),to_tsvector('simple','Ana Reis ana.reis@mail.example'),to_tsvector('simple','Ana Reis ana.reis@mail.example'),'ana reis ana.reis@mail.example','PWHASH','SALTY','OTPSEED','{RECOV1}','APIK');
insert into posts values (1,1,'I am Ana Reis'); insert into post_search_data values (1,to_tsvector('simple','I am Ana Reis'),'I am Ana Reis');

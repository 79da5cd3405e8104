-- Engines: mariadb, sqlite
-- Ask for: {"subject_email":"ana@mail.example"}
-- Right result: Secret rows are withheld from the export and erased.
create table site_users (ID bigint unsigned primary key, user_login varchar(60) not null, user_pass varchar(255) not null, user_email varchar(100) not null, display_name varchar(250) not null);
create table site_usermeta (umeta_id bigint unsigned primary key, user_id bigint unsigned not null, meta_key varchar(255), meta_value longtext);
insert into site_users values (1,'anar','PWHASH1','ana@mail.example','Ana Reis'),(2,'bol','x2','bo@mail.example','Bo Lind');
insert into site_usermeta values (1,1,'last_name','Reis'),(2,1,'billing_city','Faro'),(3,1,'totp_secret','TOTPSEEDJBSWY3DP'),(4,1,'backup_codes','CODEHASH1,CODEHASH2'),(5,1,'session_tokens','SESSIONTOK9'),(6,2,'last_name','Lind');

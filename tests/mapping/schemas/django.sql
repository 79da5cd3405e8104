-- In the manner of a Django shop with a blog: a login and a profile for each person, and guests' comments.
CREATE TABLE auth_user (id int PRIMARY KEY, password varchar(128) NOT NULL, last_login timestamp, is_staff bool,
    username varchar(150) NOT NULL UNIQUE, first_name varchar(150) NOT NULL, last_name varchar(150) NOT NULL, email varchar(254) NOT NULL);
CREATE TABLE auth_group (id int PRIMARY KEY, name varchar(150));
CREATE TABLE auth_user_groups (id int PRIMARY KEY, user_id int NOT NULL REFERENCES auth_user, group_id int NOT NULL REFERENCES auth_group);
CREATE TABLE authtoken_token (key varchar(40) PRIMARY KEY, user_id int NOT NULL UNIQUE REFERENCES auth_user);
CREATE TABLE django_session (session_key varchar(40) PRIMARY KEY, session_data text);
CREATE TABLE store_customer (id int PRIMARY KEY, phone varchar(255) NOT NULL, birth_date date, membership varchar(1),
    user_id int NOT NULL UNIQUE REFERENCES auth_user);
CREATE TABLE store_address (id int PRIMARY KEY, street varchar(255), city varchar(255), customer_id int NOT NULL REFERENCES store_customer);
CREATE TABLE store_product (id int PRIMARY KEY, title varchar(255), created_by_id int REFERENCES auth_user);
CREATE TABLE store_order (id int PRIMARY KEY, payment_status varchar(1), customer_id int NOT NULL REFERENCES store_customer);
CREATE TABLE store_orderitem (id int PRIMARY KEY, product_id int NOT NULL REFERENCES store_product, order_id int NOT NULL REFERENCES store_order);
CREATE TABLE blog_post (id int PRIMARY KEY, title varchar(200), body text, author_id int NOT NULL REFERENCES auth_user);
CREATE TABLE blog_comment (id int PRIMARY KEY, name varchar(80), email varchar(254), body text, post_id int NOT NULL REFERENCES blog_post);
CREATE TABLE chat_message (id int PRIMARY KEY, body text, recipient_id int NOT NULL REFERENCES auth_user, sender_id int NOT NULL REFERENCES auth_user);

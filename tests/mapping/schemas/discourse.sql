-- In the manner of Discourse: emails in a table of their own, and many ways to point at a user.
CREATE TABLE users (id int PRIMARY KEY, username varchar(60) NOT NULL, username_lower varchar(60) NOT NULL UNIQUE, name varchar(255),
    password_hash varchar(64), salt varchar(32), ip_address inet, date_of_birth date, last_emailed_at timestamp, approved_by_id int,
    uploaded_avatar_id int, primary_group_id int, locale varchar(10));
CREATE TABLE user_emails (id int PRIMARY KEY, user_id int NOT NULL, email varchar(513) NOT NULL, normalized_email varchar(513));
CREATE UNIQUE INDEX index_user_emails_on_email ON user_emails (lower(email));
CREATE TABLE user_profiles (user_id int PRIMARY KEY, location varchar(255), website varchar(255), bio_raw text, bio_cooked text);
CREATE TABLE groups (id int PRIMARY KEY, name varchar(255), incoming_email varchar(255), flair_upload_id int);
CREATE TABLE group_users (id int PRIMARY KEY, group_id int NOT NULL, user_id int NOT NULL);
CREATE TABLE categories (id int PRIMARY KEY, name varchar(50), user_id int NOT NULL, topic_id int, latest_post_id int);
CREATE TABLE category_featured_topics (id int PRIMARY KEY, category_id int NOT NULL, topic_id int NOT NULL);
CREATE TABLE topics (id int PRIMARY KEY, title varchar(255), last_post_user_id int NOT NULL, user_id int, featured_user1_id int, category_id int);
CREATE TABLE posts (id int PRIMARY KEY, user_id int, topic_id int NOT NULL, raw text NOT NULL, cooked text NOT NULL,
    reply_to_user_id int, last_editor_id int, deleted_by_id int);
CREATE TABLE post_custom_fields (id int PRIMARY KEY, post_id int NOT NULL, name varchar(256), value text);
CREATE TABLE uploads (id int PRIMARY KEY, user_id int NOT NULL, original_filename varchar(255));
CREATE TABLE badges (id int PRIMARY KEY, name varchar(255), image_upload_id int);
CREATE TABLE user_badges (id int PRIMARY KEY, badge_id int NOT NULL, user_id int NOT NULL, granted_by_id int NOT NULL, post_id int);
CREATE TABLE invites (id int PRIMARY KEY, email varchar(255), invited_by_id int NOT NULL);
CREATE TABLE email_logs (id int PRIMARY KEY, to_address varchar(255) NOT NULL, email_type varchar(255), user_id int, post_id int);
CREATE TABLE site_settings (id int PRIMARY KEY, name varchar(255), value text);

-- In the manner of Magento: entity_id and parent_id everywhere, attribute tables, and flat copies.
CREATE TABLE store (store_id int PRIMARY KEY, name varchar(255));
CREATE TABLE admin_user (user_id int PRIMARY KEY, firstname varchar(32), lastname varchar(32), email varchar(128), password varchar(255));
CREATE TABLE admin_passwords (password_id int PRIMARY KEY, user_id int NOT NULL REFERENCES admin_user, password_hash varchar(100));
CREATE TABLE customer_group (customer_group_id int PRIMARY KEY, customer_group_code varchar(32));
CREATE TABLE customer_entity (entity_id int PRIMARY KEY, email varchar(255), group_id int, store_id int REFERENCES store,
    firstname varchar(255), lastname varchar(255), dob date, password_hash varchar(128), rp_token varchar(128), default_billing int,
    taxvat varchar(50), gender smallint);
CREATE TABLE customer_entity_varchar (value_id int PRIMARY KEY, attribute_id int, entity_id int NOT NULL REFERENCES customer_entity, value varchar(255));
CREATE TABLE customer_address_entity (entity_id int PRIMARY KEY, parent_id int REFERENCES customer_entity, city varchar(255) NOT NULL,
    firstname varchar(255) NOT NULL, street text NOT NULL, telephone varchar(255) NOT NULL, country_id varchar(255) NOT NULL);
CREATE TABLE customer_address_entity_varchar (value_id int PRIMARY KEY, entity_id int NOT NULL REFERENCES customer_address_entity, value varchar(255));
CREATE TABLE customer_grid_flat (entity_id int PRIMARY KEY, name text, email varchar(255), billing_telephone varchar(255));
CREATE TABLE catalog_product_entity (entity_id int PRIMARY KEY, sku varchar(64));
CREATE TABLE catalog_product_entity_varchar (value_id int PRIMARY KEY, entity_id int NOT NULL REFERENCES catalog_product_entity, value varchar(255));
CREATE TABLE quote (entity_id int PRIMARY KEY, customer_id int, customer_email varchar(255), customer_firstname varchar(255), remote_ip varchar(45));
CREATE TABLE sales_order (entity_id int PRIMARY KEY, state varchar(32), customer_id int REFERENCES customer_entity, quote_id int,
    billing_address_id int, customer_email varchar(128), customer_lastname varchar(128), email_sent smallint, send_email smallint, store_name varchar(255));
CREATE TABLE sales_order_address (entity_id int PRIMARY KEY, parent_id int REFERENCES sales_order, customer_address_id int,
    lastname varchar(255), street varchar(255), email varchar(255), telephone varchar(255));
CREATE TABLE sales_order_item (item_id int PRIMARY KEY, order_id int NOT NULL REFERENCES sales_order, product_id int, name varchar(255));
CREATE TABLE sales_invoice (entity_id int PRIMARY KEY, order_id int NOT NULL REFERENCES sales_order, billing_address_id int);
CREATE TABLE newsletter_subscriber (subscriber_id int PRIMARY KEY, customer_id int NOT NULL, subscriber_email varchar(150));
CREATE TABLE inventory_source (source_code varchar(255) PRIMARY KEY, contact_name varchar(255), email varchar(255), phone varchar(255));

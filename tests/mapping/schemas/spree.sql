-- In the manner of Rails with Spree: nullable ids, no foreign keys, guest orders, polymorphic owners.
CREATE TABLE spree_users (id int PRIMARY KEY, email varchar(255), encrypted_password varchar(128), password_salt varchar(128),
    reset_password_token varchar(255), current_sign_in_ip varchar(255), sign_in_count int, login varchar(255),
    ship_address_id int, bill_address_id int, spree_api_key varchar(48));
CREATE TABLE spree_addresses (id int PRIMARY KEY, firstname varchar(255), lastname varchar(255), address1 varchar(255),
    city varchar(255), zipcode varchar(255), phone varchar(255), state_name varchar(255), state_id int, country_id int, user_id int);
CREATE TABLE spree_states (id int PRIMARY KEY, name varchar(255), country_id int);
CREATE TABLE spree_countries (id int PRIMARY KEY, name varchar(255));
CREATE TABLE spree_stores (id int PRIMARY KEY, name varchar(255), contact_email varchar(255), address text);
CREATE TABLE spree_stock_locations (id int PRIMARY KEY, name varchar(255), address1 varchar(255), phone varchar(255));
CREATE TABLE spree_orders (id int PRIMARY KEY, number varchar(32), state varchar(255), user_id int, email varchar(255),
    bill_address_id int, ship_address_id int, special_instructions text, last_ip_address varchar(255), created_by_id int,
    approver_id int, canceler_id int, store_id int, token varchar(255));
CREATE TABLE spree_products (id int PRIMARY KEY, name varchar(255), description text, user_id int);
CREATE TABLE spree_variants (id int PRIMARY KEY, sku varchar(255), product_id int);
CREATE TABLE spree_line_items (id int PRIMARY KEY, variant_id int, order_id int, quantity int);
CREATE TABLE spree_shipments (id int PRIMARY KEY, address_id int, order_id int, stock_location_id int, state varchar(255));
CREATE TABLE spree_payments (id int PRIMARY KEY, order_id int, source_type varchar(255), source_id int, state varchar(255));
CREATE TABLE spree_credit_cards (id int PRIMARY KEY, last_digits varchar(4), name varchar(255), user_id int, address_id int,
    gateway_customer_profile_id varchar(255));
CREATE TABLE spree_roles (id int PRIMARY KEY, name varchar(255));
CREATE TABLE spree_role_users (id int PRIMARY KEY, role_id int, user_id int);
CREATE TABLE spree_store_credits (id int PRIMARY KEY, user_id int, created_by_id int, amount decimal(8,2));
CREATE TABLE active_storage_attachments (id int PRIMARY KEY, name varchar(255), record_type varchar(255), record_id int);
CREATE TABLE schema_migrations (version varchar(255) PRIMARY KEY);
INSERT INTO active_storage_attachments VALUES (1, 'avatar', 'Spree::User', 1), (2, 'image', 'Spree::Product', 1);

-- In the manner of WordPress with WooCommerce: prefixed tables, no foreign keys, 0 for a guest.
CREATE TABLE wp_users (ID bigint PRIMARY KEY, user_login varchar(60) NOT NULL, user_pass varchar(255) NOT NULL,
    user_nicename varchar(50), user_email varchar(100) NOT NULL, user_url varchar(100), user_registered timestamp,
    user_activation_key varchar(255), user_status int, display_name varchar(250));
CREATE TABLE wp_usermeta (umeta_id bigint PRIMARY KEY, user_id bigint NOT NULL, meta_key varchar(255), meta_value text);
CREATE TABLE wp_posts (ID bigint PRIMARY KEY, post_author bigint NOT NULL, post_content text, post_title text,
    post_status varchar(20), post_parent bigint, comment_count bigint);
CREATE TABLE wp_postmeta (meta_id bigint PRIMARY KEY, post_id bigint NOT NULL, meta_key varchar(255), meta_value text);
CREATE TABLE wp_comments (comment_ID bigint PRIMARY KEY, comment_post_ID bigint NOT NULL, comment_author text,
    comment_author_email varchar(100), comment_author_url varchar(200), comment_author_IP varchar(100),
    comment_content text, comment_agent varchar(255), comment_parent bigint, user_id bigint NOT NULL);
CREATE TABLE wp_commentmeta (meta_id bigint PRIMARY KEY, comment_id bigint NOT NULL, meta_key varchar(255), meta_value text);
CREATE TABLE wp_terms (term_id bigint PRIMARY KEY, name varchar(200), slug varchar(200));
CREATE TABLE wp_term_relationships (object_id bigint, term_taxonomy_id bigint, PRIMARY KEY (object_id, term_taxonomy_id));
CREATE TABLE wp_options (option_id bigint PRIMARY KEY, option_name varchar(191), option_value text);
CREATE TABLE wp_wc_customer_lookup (customer_id bigint PRIMARY KEY, user_id bigint UNIQUE, username varchar(60),
    first_name varchar(255), last_name varchar(255), email varchar(100), postcode varchar(20), city varchar(100), state varchar(100));
CREATE TABLE wp_wc_orders (id bigint PRIMARY KEY, status varchar(20), total_amount decimal(26,8), customer_id bigint,
    billing_email varchar(320), ip_address varchar(100), user_agent text, customer_note text, parent_order_id bigint);
CREATE TABLE wp_wc_order_addresses (id bigint PRIMARY KEY, order_id bigint NOT NULL, address_type varchar(20), first_name text,
    last_name text, company text, address_1 text, address_2 text, city text, state text, postcode text, email varchar(320), phone varchar(100));
CREATE TABLE wp_wc_order_stats (order_id bigint PRIMARY KEY, total_sales float, customer_id bigint NOT NULL);
CREATE TABLE wp_woocommerce_order_items (order_item_id bigint PRIMARY KEY, order_item_name text, order_id bigint NOT NULL);
CREATE TABLE wp_woocommerce_order_itemmeta (meta_id bigint PRIMARY KEY, order_item_id bigint NOT NULL, meta_key varchar(255), meta_value text);

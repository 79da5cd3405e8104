-- In the manner of classicmodels, with its foreign keys taken away. Only the staff have emails.
CREATE TABLE offices (officeCode varchar(10) PRIMARY KEY, city varchar(50), phone varchar(50), addressLine1 varchar(50));
CREATE TABLE employees (employeeNumber int PRIMARY KEY, lastName varchar(50), firstName varchar(50), email varchar(100), officeCode varchar(10));
CREATE TABLE customers (customerNumber int PRIMARY KEY, customerName varchar(50) NOT NULL, contactLastName varchar(50) NOT NULL,
    contactFirstName varchar(50) NOT NULL, phone varchar(50) NOT NULL, addressLine1 varchar(50) NOT NULL, addressLine2 varchar(50),
    city varchar(50), state varchar(50), postalCode varchar(15), salesRepEmployeeNumber int, creditLimit decimal(10,2));
CREATE TABLE products (productCode varchar(15) PRIMARY KEY, productName varchar(70), productDescription text);
CREATE TABLE orders (orderNumber int PRIMARY KEY, orderDate date, status varchar(15), comments text, customerNumber int NOT NULL);
CREATE TABLE orderdetails (orderNumber int, productCode varchar(15), orderLineNumber int, PRIMARY KEY (orderNumber, productCode));
CREATE TABLE payments (customerNumber int, checkNumber varchar(50), amount decimal(10,2), PRIMARY KEY (customerNumber, checkNumber));

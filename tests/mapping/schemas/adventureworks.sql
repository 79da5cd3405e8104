-- In the manner of AdventureWorks: several schemas, words run together, one entity table above every party.
CREATE SCHEMA person; CREATE SCHEMA sales; CREATE SCHEMA humanresources; CREATE SCHEMA purchasing;
CREATE TABLE person.businessentity (businessentityid int PRIMARY KEY, rowguid uuid);
CREATE TABLE person.person (businessentityid int PRIMARY KEY REFERENCES person.businessentity,
    persontype char(2) NOT NULL CHECK (upper(persontype) IN ('SC', 'IN', 'EM')), title varchar(8), firstname varchar(50) NOT NULL,
    lastname varchar(50) NOT NULL, emailpromotion int, demographics text);
CREATE TABLE person.emailaddress (businessentityid int REFERENCES person.person, emailaddressid int, emailaddress varchar(50),
    PRIMARY KEY (businessentityid, emailaddressid));
CREATE TABLE person.personphone (businessentityid int REFERENCES person.person, phonenumber varchar(25), phonenumbertypeid int,
    PRIMARY KEY (businessentityid, phonenumber, phonenumbertypeid));
CREATE TABLE person.password (businessentityid int PRIMARY KEY REFERENCES person.person, passwordhash varchar(128) NOT NULL, passwordsalt varchar(10) NOT NULL);
CREATE TABLE person.address (addressid int PRIMARY KEY, addressline1 varchar(60) NOT NULL, city varchar(30) NOT NULL, postalcode varchar(15) NOT NULL);
CREATE TABLE person.businessentityaddress (businessentityid int REFERENCES person.businessentity, addressid int REFERENCES person.address,
    PRIMARY KEY (businessentityid, addressid));
CREATE TABLE humanresources.employee (businessentityid int PRIMARY KEY REFERENCES person.person, nationalidnumber varchar(15), birthdate date);
CREATE TABLE humanresources.employeepayhistory (businessentityid int REFERENCES humanresources.employee, rate numeric);
CREATE TABLE purchasing.vendor (businessentityid int PRIMARY KEY REFERENCES person.businessentity, name varchar(50));
CREATE TABLE purchasing.purchaseorderheader (purchaseorderid int PRIMARY KEY, employeeid int NOT NULL REFERENCES humanresources.employee,
    vendorid int NOT NULL REFERENCES purchasing.vendor);
CREATE TABLE sales.store (businessentityid int PRIMARY KEY REFERENCES person.businessentity, name varchar(50));
CREATE TABLE sales.customer (customerid int PRIMARY KEY, personid int REFERENCES person.person, storeid int REFERENCES sales.store);
CREATE TABLE sales.creditcard (creditcardid int PRIMARY KEY, cardnumber varchar(25) NOT NULL UNIQUE, expmonth smallint);
CREATE TABLE sales.personcreditcard (businessentityid int REFERENCES person.person, creditcardid int REFERENCES sales.creditcard,
    PRIMARY KEY (businessentityid, creditcardid));
CREATE TABLE sales.salesorderheader (salesorderid int PRIMARY KEY, customerid int NOT NULL REFERENCES sales.customer,
    billtoaddressid int NOT NULL REFERENCES person.address, creditcardid int REFERENCES sales.creditcard, comment varchar(128));
CREATE TABLE sales.salesorderdetail (salesorderid int REFERENCES sales.salesorderheader, salesorderdetailid int, orderqty smallint,
    PRIMARY KEY (salesorderid, salesorderdetailid));

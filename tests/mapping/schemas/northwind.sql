-- In the manner of Northwind: text keys, no email, and suppliers and staff who look like customers.
CREATE TABLE "Employees" ("EmployeeID" int PRIMARY KEY, "LastName" varchar(20), "FirstName" varchar(10), "BirthDate" date,
    "Address" varchar(60), "HomePhone" varchar(24), "ReportsTo" int REFERENCES "Employees");
CREATE TABLE "Customers" ("CustomerID" char(5) PRIMARY KEY, "CompanyName" varchar(40) NOT NULL, "ContactName" varchar(30),
    "ContactTitle" varchar(30), "Address" varchar(60), "City" varchar(15), "Region" varchar(15), "PostalCode" varchar(10),
    "Country" varchar(15), "Phone" varchar(24), "Fax" varchar(24));
CREATE TABLE "Suppliers" ("SupplierID" int PRIMARY KEY, "CompanyName" varchar(40), "ContactName" varchar(30),
    "Address" varchar(60), "Phone" varchar(24), "HomePage" text);
CREATE TABLE "Shippers" ("ShipperID" int PRIMARY KEY, "CompanyName" varchar(40), "Phone" varchar(24));
CREATE TABLE "Products" ("ProductID" int PRIMARY KEY, "ProductName" varchar(40), "SupplierID" int REFERENCES "Suppliers");
CREATE TABLE "Orders" ("OrderID" int PRIMARY KEY, "CustomerID" char(5) REFERENCES "Customers", "EmployeeID" int REFERENCES "Employees",
    "ShipVia" int REFERENCES "Shippers", "Freight" decimal(10,2), "ShipName" varchar(40), "ShipAddress" varchar(60),
    "ShipCity" varchar(15), "ShipRegion" varchar(15), "ShipPostalCode" varchar(10), "ShipCountry" varchar(15));
CREATE TABLE "Order Details" ("OrderID" int REFERENCES "Orders", "ProductID" int REFERENCES "Products", "Quantity" int,
    PRIMARY KEY ("OrderID", "ProductID"));
CREATE TABLE "CustomerDemographics" ("CustomerTypeID" char(10) PRIMARY KEY, "CustomerDesc" text);
CREATE TABLE "CustomerCustomerDemo" ("CustomerID" char(5) REFERENCES "Customers",
    "CustomerTypeID" char(10) REFERENCES "CustomerDemographics", PRIMARY KEY ("CustomerID", "CustomerTypeID"));

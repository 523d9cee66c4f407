-- Run once, as a superuser. Outside compose, give each role a password with \password.

CREATE ROLE linewatch LOGIN;
CREATE DATABASE linewatch OWNER linewatch ENCODING 'UTF8' TEMPLATE template0;

-- The recorder grants the views to a role of this name, each time that it starts.
CREATE ROLE linewatch_reader LOGIN;
ALTER ROLE linewatch_reader SET statement_timeout = '60s';
REVOKE ALL ON DATABASE linewatch FROM PUBLIC;
GRANT CONNECT ON DATABASE linewatch TO linewatch_reader;

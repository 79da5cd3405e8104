-- Why the last try failed. It holds no personal data.
ALTER TABLE jobs ADD COLUMN cause text;
CREATE INDEX ON jobs (tenant, kind) WHERE cause IS NOT NULL;

-- Whom to tell if a tenant leaves the settings with work undone. `contacts` is sealed.
CREATE TABLE tenants (
    slug       text PRIMARY KEY,
    contacts   text NOT NULL,
    alerted_at timestamptz
);

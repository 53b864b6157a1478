-- When each value was issued, where an upload said so. Null stands for its arrival.
alter table observation_days add column issues timestamptz[];
alter table revisions add column issued_at timestamptz;

-- The revisions of drivers that are known ahead. Each refresh replaces days of values, so a row
-- holds all those that became known together.
create table driver_versions (
    series bigint not null references series on delete cascade,
    known_at timestamptz not null,
    -- Whether an upload stated that time. If not, it is the arrival.
    is_stated boolean not null,
    arrived_at timestamptz not null,
    first_start timestamptz not null,
    last_end timestamptz not null,
    runs bytea not null,
    primary key (series, known_at)
);

-- Markets whose `drivers_from` names one that has changed. It has no foreign key, whose lock
-- would let two markets that read each other deadlock.
create table pending_refreshes (market bigint not null);
create index on markets using gin ((settings -> 'drivers_from'));

-- When a fit from scratch was last asked for, by a user or by the schedule.
alter table markets add column refit_asked_at timestamptz not null default now();
update markets set refit_asked_at = retrain_queued_at where retrain_queued_at is not null;

-- What decides whether a fit may be updated with new days. Null in a fit that may not.
alter table fits add column lineage jsonb;
alter table fits alter column calibration set storage external;

alter table targets
    -- Of `fits`, those that only updated the stored one.
    add column updates bigint not null default 0,
    -- The newest forecast's estimates of recent gaps in the target.
    add column fills bytea,
    -- How its errors go together, for paths.
    add column dependence bytea,
    -- When each series is next expected, and the earliest of those times.
    add column habits json,
    add column first_due timestamptz;
alter table targets alter column dependence set storage external;

-- Whether a forecast may be packed and thinned. Those stored before this column stay as they are.
alter table forecasts add column may_thin boolean not null default false;
create index on forecasts (market, target, key) where may_thin and format = 1;

-- What a market with a `zone` fetches: a row for its prices, its weather, and each operator's forecast.
create table feeds (
    key bigint generated always as identity primary key,
    market bigint not null references markets on delete cascade,
    zone text not null,
    product text not null,
    -- What has been fetched, and how each source stands.
    memory jsonb not null default '{}',
    -- The next step. Null while no source can be used.
    next_run timestamptz,
    source text not null default '',
    is_history boolean not null default false,
    notices jsonb not null default '[]',
    unique (market, product)
);
create index on feeds (next_run);

-- The recent requests to each source, from all workers.
create table source_ledgers (source text primary key, ledger jsonb not null default '{}');

-- The clock of feeds and ledgers. A replay of past weeks replaces it.
create function elmcast_feed_time() returns timestamptz language sql as 'select clock_timestamp()';

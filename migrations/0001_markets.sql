-- A transaction that changes a market, or anything of it, locks the market's row first.
create table markets (
    -- Never reused, so a job that outlives its market cannot write to a new one of the same id.
    key bigint generated always as identity primary key,
    id text not null unique,
    settings jsonb not null,
    -- Counts changes to settings and data. A forecast records the version it was made from.
    version bigint not null default 1,
    -- The version at the last change to the data.
    data_version bigint not null default 0,
    -- Names of the series that are forecast, the default first.
    targets text[] not null default '{}',
    created_at timestamptz not null default now(),
    retrain_queued_at timestamptz
);

create table series (
    key bigint generated always as identity primary key,
    market bigint not null references markets on delete cascade,
    name text not null,
    unit text,
    known_ahead boolean not null,
    -- The rest sums up observation_days, so that listing markets reads none of them.
    first_start timestamptz not null,
    last_end timestamptz not null,
    last_seconds integer not null,
    count bigint not null,
    observed_seconds bigint not null,
    updated_at timestamptz not null,
    unique (market, name)
);

-- The current values, a row for each UTC day: years of history load in milliseconds, and a
-- correction rewrites one small row. The arrays run in parallel, in time order, without overlaps.
create table observation_days (
    series bigint not null references series on delete cascade,
    -- Days since 1970-01-01.
    day integer not null,
    -- Seconds from the start of the day.
    offsets integer[] not null,
    seconds smallint[] not null,
    "values" double precision[] not null,
    arrivals timestamptz[] not null,
    primary key (series, day)
);

-- Values that a later upload replaced.
create table revisions (
    series bigint not null references series on delete cascade,
    start timestamptz not null,
    seconds smallint not null,
    value double precision not null,
    arrived_at timestamptz not null,
    replaced_at timestamptz not null
);
create index on revisions (series, start);

-- For people and their SQL; the service reads the arrays.
create view observations as
select markets.id as market, series.name as series,
       to_timestamp(day * 86400::bigint + slot.second) as start,
       slot.seconds, slot.value, slot.arrived_at
from markets
join series on series.market = markets.key
join observation_days days on days.series = series.key
cross join unnest(days.offsets, days.seconds, days."values", days.arrivals)
    as slot (second, seconds, value, arrived_at);

-- Every forecast as it was issued. Rows are never changed.
create table forecasts (
    key bigint generated always as identity primary key,
    market bigint not null references markets on delete cascade,
    target text not null,
    version bigint not null,
    origin timestamptz not null,
    ends_at timestamptz not null,
    issued_at timestamptz not null,
    seconds integer not null,
    -- Unit, time zone, model and warnings.
    description json not null,
    -- Each slot's distribution and naive baselines, encoded as `format` says.
    format integer not null,
    slots bytea not null
);
create index on forecasts (market, target, origin, key);
create index on forecasts (issued_at);

-- How training stands for one series that is forecast.
create table targets (
    market bigint not null references markets on delete cascade,
    target text not null,
    -- The latest attempt, whether it failed or not.
    attempted_version bigint not null,
    attempted_at timestamptz not null,
    error text,
    too_little_history boolean not null,
    fits bigint not null default 0,
    failures bigint not null default 0,
    -- The newest forecast. Only that one keeps its explanations.
    forecast bigint unique references forecasts,
    explanations json,
    primary key (market, target)
);

-- The last good fit of a target.
create table fits (
    market bigint not null,
    target text not null,
    -- The market's settings as they were, with the resolution filled in.
    settings jsonb not null,
    format integer not null,
    calibration bytea not null,
    trained_at timestamptz not null,
    data_from timestamptz not null,
    data_until timestamptz not null,
    fit_seconds double precision not null,
    primary key (market, target),
    foreign key (market, target) references targets on delete cascade
);

create table models (
    market bigint not null,
    target text not null,
    season text not null,
    selected json not null,
    bytes bytea not null,
    primary key (market, target, season),
    foreign key (market, target) references fits on delete cascade
);
-- Weights do not compress.
alter table models alter column bytes set storage external;

-- What users see of a job. The schema graphile_worker decides who runs it and when.
create table jobs (
    id uuid primary key,
    market bigint not null references markets on delete cascade,
    kind text not null check (kind in ('retrain', 'backtest')),
    options jsonb not null,
    status text not null default 'queued'
        check (status in ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    progress double precision not null default 0,
    error text,
    -- Renewed at every start. Only the run that holds it may store a result.
    claim uuid,
    -- Runs whose worker vanished.
    interruptions integer not null default 0,
    created_at timestamptz not null default clock_timestamp(),
    started_at timestamptz,
    finished_at timestamptz
);
create index on jobs (market, kind, created_at);
create index on jobs (market) where status in ('queued', 'running');
create index on jobs (finished_at);

create table backtest_reports (
    job uuid primary key references jobs on delete cascade,
    -- Without its points.
    report json not null,
    point_count bigint not null
);

create table backtest_points (
    job uuid not null references backtest_reports on delete cascade,
    -- Indices of the points in this row, the last excluded.
    first bigint not null,
    until bigint not null,
    points json not null,
    primary key (job, first)
);

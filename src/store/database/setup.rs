//! Making a database ready, or saying why it must not be used.

use graphile_worker::WorkerUtils;
use sqlx::migrate::Migrator;
use sqlx::{AssertSqlSafe, Connection, PgConnection, PgPool, Row};

/// "elmcast" in ASCII.
const MIGRATION_LOCK: i64 = 0x0065_6c6d_6361_7374;
const SHARED_QUEUE: &str = "graphile_worker";
const OWN_SCHEMA: &str = "set ELMCAST_DATABASE_SCHEMA to a name that is free, such as `elmcast`, or use a database of its own";

pub enum SetupError {
    /// Trying again cannot help.
    Refused(String),
    Failed(String),
}

impl<E: std::error::Error> From<E> for SetupError {
    fn from(cause: E) -> Self {
        Self::Failed(format!("cannot migrate: {cause}"))
    }
}

/// A name as SQL writes it.
pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub async fn keep_to(connection: &mut PgConnection, schema: Option<&str>) -> sqlx::Result<()> {
    let Some(schema) = schema else { return Ok(()) };
    let statement = AssertSqlSafe(format!("set search_path = {}", identifier(schema)));
    sqlx::raw_sql(statement).execute(connection).await.map(drop)
}

/// Two sessions never share a server process, and one never changes its own.
pub async fn refuse_transaction_pooling(
    one: &mut PgConnection,
    mut other: PgConnection,
) -> Result<(), SetupError> {
    async fn process(connection: &mut PgConnection) -> sqlx::Result<i32> {
        sqlx::raw_sql("select pg_backend_pid()").fetch_one(connection).await?.try_get(0)
    }
    let first = process(one).await?;
    let mut is_pooled = process(&mut other).await? == first;
    if !is_pooled {
        sqlx::raw_sql("begin").execute(&mut other).await?;
        is_pooled = process(one).await? != first;
        sqlx::raw_sql("rollback").execute(&mut other).await?;
    }
    other.close().await?;
    if !is_pooled {
        return Ok(());
    }
    Err(SetupError::Refused(
        "DATABASE_URL leads to a pooler such as PgBouncer in transaction mode, and elmcast needs \
         prepared statements and LISTEN: set pool_mode=session for its database, or connect directly".into(),
    ))
}

/// Migrates the database, and gives the name of the queue's schema.
pub async fn migrate(
    connection: &mut PgConnection,
    pool: &PgPool,
    schema: Option<&str>,
) -> Result<String, SetupError> {
    let mut migrator = sqlx::migrate!();
    // Its own lock would outlive a failure, and block every other process.
    migrator.set_locking(false);
    keep_to(connection, schema).await?;
    let found = Installation::find(connection, &migrator, schema).await?;
    if found.applied == migrator.iter().count() && found.has_queue {
        WorkerUtils::new(pool.clone(), found.queue.as_str()).migrate().await?;
        return Ok(found.queue);
    }
    let mut turn = connection.begin().await?;
    sqlx::raw_sql("set local lock_timeout = '60s'").execute(&mut *turn).await?;
    sqlx::query("select pg_advisory_xact_lock($1)")
        .bind(MIGRATION_LOCK)
        .execute(&mut *turn)
        .await?;
    let found = Installation::find(&mut turn, &migrator, schema).await?;
    if found.applied == 0 {
        found.refuse_collisions(&mut turn, &migrator).await?;
        for name in [&found.schema, &found.queue] {
            if !has_schema(&mut turn, name).await? {
                sqlx::raw_sql(AssertSqlSafe(format!("create schema {}", identifier(name))))
                    .execute(pool)
                    .await?;
            }
        }
    }
    // The queue comes second, so that one which stands alone is another program's.
    migrator.run(pool).await?;
    WorkerUtils::new(pool.clone(), found.queue.as_str()).migrate().await?;
    turn.commit().await?;
    Ok(found.queue)
}

struct Installation {
    schema: String,
    queue: String,
    has_queue: bool,
    /// Migrations, all of them this release's.
    applied: usize,
}

impl Installation {
    async fn find(
        connection: &mut PgConnection,
        migrator: &Migrator,
        schema: Option<&str>,
    ) -> Result<Self, SetupError> {
        let select = sqlx::query_scalar("select coalesce($1, current_schema()::text)").bind(schema);
        let schema: Option<String> = select.fetch_one(&mut *connection).await?;
        let schema = schema.ok_or_else(|| {
            SetupError::Refused(format!("the database's search_path has no schema: {OWN_SCHEMA}"))
        })?;
        let mut applied: Vec<(i64, Vec<u8>)> = Vec::new();
        if has_table(connection, &schema, "_sqlx_migrations").await? {
            let select = format!(
                "select version, checksum from {}._sqlx_migrations order by version",
                identifier(&schema)
            );
            applied = sqlx::query_as(AssertSqlSafe(select)).fetch_all(&mut *connection).await?;
        }
        let is_own = |(version, checksum): &(i64, Vec<u8>)| {
            migrator.iter().any(|own| own.version == *version && *own.checksum == **checksum)
        };
        match applied.iter().position(|migration| !is_own(migration)) {
            None => {}
            Some(0) => return Err(collision(&format!("the table {schema}._sqlx_migrations"))),
            Some(position) => {
                return Err(SetupError::Refused(format!(
                    "the database is newer than this release of elmcast, which does not know its \
                     migration {}: upgrade elmcast, or restore a backup from before the upgrade",
                    applied[position].0
                )));
            }
        }
        let own_queue = format!("{schema}_queue");
        let has_own = schema != "public"
            && (applied.is_empty() || has_schema(connection, &own_queue).await?);
        let queue = if has_own { own_queue } else { SHARED_QUEUE.to_owned() };
        Ok(Self {
            has_queue: has_table(connection, &queue, "migrations").await?,
            schema,
            queue,
            applied: applied.len(),
        })
    }

    async fn refuse_collisions(
        &self,
        connection: &mut PgConnection,
        migrator: &Migrator,
    ) -> Result<(), SetupError> {
        if self.has_queue {
            return Err(collision(&format!("the job queue in the schema {}", self.queue)));
        }
        let lines = migrator.iter().flat_map(|migration| migration.sql.as_str().lines());
        let created = lines.filter_map(|line| {
            line.strip_prefix("create table ").or(line.strip_prefix("create view "))
        });
        let names: Vec<&str> = created.filter_map(|rest| rest.split(' ').next()).collect();
        for name in names {
            if has_table(connection, &self.schema, name).await? {
                return Err(collision(&format!("the table {}.{name}", self.schema)));
            }
        }
        Ok(())
    }
}

fn collision(what: &str) -> SetupError {
    SetupError::Refused(format!("{what} belongs to another program or installation: {OWN_SCHEMA}"))
}

async fn has_schema(connection: &mut PgConnection, schema: &str) -> sqlx::Result<bool> {
    let select = sqlx::query_scalar("select exists (select from pg_namespace where nspname = $1)");
    select.bind(schema).fetch_one(connection).await
}

async fn has_table(connection: &mut PgConnection, schema: &str, name: &str) -> sqlx::Result<bool> {
    let select = sqlx::query_scalar(
        "select exists (select from pg_class join pg_namespace n on n.oid = relnamespace
                        where nspname = $1 and relname = $2)",
    );
    select.bind(schema).bind(name).fetch_one(connection).await
}

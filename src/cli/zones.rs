//! Zones on the command line: their list, their markets, and a forecast straight from the sources.

use clap::ArgMatches;

use super::stateless::{FileArgs, ListArgs, print_forecast};
use super::{Outcome, flags, summary};
use crate::compute::Compute;
use crate::feeds::{Access, Zone, ZoneList};
use crate::fetch::{Client, gather};
use crate::ingest::{Reading, convert_unit};
use crate::options::Options;
use crate::series::parse_timezone;
use crate::store::{MarketId, MarketSettings, Store, StoreError};
use crate::work;

#[derive(clap::Args)]
pub struct ZoneArgs {
    /// Zones to keep a market for, such as DE-LU,NL. `elmcast zones` lists them
    #[arg(long = "zone", alias = "zones", env = "ELMCAST_ZONES", value_name = "ZONES")]
    #[arg(value_delimiter = ',')]
    zones: Vec<String>,
}

impl ZoneArgs {
    /// `access` is that of the process that will fetch, if this is it.
    pub fn zones(&self, access: Option<&Access>) -> Result<Vec<&'static Zone>, String> {
        let find = |id: &str| {
            let zone = Zone::find(id)?;
            access.map_or(Ok(()), |access| zone.check_access(access)).map(|()| zone)
        };
        self.zones.iter().map(|id| id.trim()).filter(|id| !id.is_empty()).map(find).collect()
    }
}

pub fn list(args: &ListArgs) -> Outcome {
    let zones = ZoneList::new(&Access::default());
    args.format.print(&zones, &zones, || summary::listing(&zones))
}

/// A market that exists is left as it is.
pub async fn create_markets(store: &Store, zones: &[&'static Zone]) -> Outcome {
    for zone in zones {
        let id: MarketId = zone.id.to_lowercase().parse()?;
        match store.market(&id).await {
            Err(StoreError::NotFound(_)) => {
                let mut options = Options::default();
                options.or_default("zone", &*zone.id);
                store.put_market(&id, &MarketSettings::from_options(id.as_str(), options)?).await?;
            }
            Ok(market) if market.settings.zone.as_ref() != Some(&zone.id) => tracing::warn!(
                "the market {} exists without the zone {}, and is left as it is: PATCH its `zone`",
                market.id,
                zone.id
            ),
            found => drop(found?),
        }
    }
    Ok(())
}

/// Logs the credit and terms of the sources in use.
pub async fn announce(store: &Store, access: &Access) -> Outcome {
    for zone in store.zones_in_use().await? {
        zone.attributions(access)
            .iter()
            .for_each(|terms| tracing::info!(zone = zone.id, "{terms}"));
    }
    Ok(())
}

pub fn forecast(
    zone: &'static Zone,
    access: &Access,
    args: &FileArgs,
    matches: &ArgMatches,
) -> Outcome {
    let mut options = flags::options(matches, work::FORECAST)?;
    options.or_default("holidays", &*zone.holidays);
    options.or_default("horizon", "7d");
    // A mistyped option must cost the sources nothing.
    work::check_forecast(&options)?;
    let timezone = options.with("timezone", parse_timezone)?.unwrap_or(zone.timezone);
    let client = Client::new(access.clone(), Compute::on(&args.threads));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let (mut series, warnings) = runtime.block_on(gather(zone, &client, args.limits.limits()))?;
    if let Some((price, unit)) = series.first_mut().zip(options.get::<String>("unit")?) {
        convert_unit(price, &unit)?;
    }
    let (format, columns) = Default::default();
    print_forecast(args, Reading { format, timezone, series, columns, warnings, options })
}

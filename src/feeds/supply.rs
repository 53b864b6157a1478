//! Which sources have a product for a zone.

use super::access::Access;
use super::rhythm::Rhythm;
use super::source::{Product, Source};
use super::sources::{OF_PRICES, OF_WEATHER};
use super::zone::Zone;

/// A source's offer of one product for one zone.
#[derive(Clone, Copy)]
pub struct Supply {
    pub source: &'static dyn Source,
    /// The zone's code there.
    pub code: &'static str,
    pub rhythm: Rhythm,
}

impl Zone {
    /// The preferred first.
    pub(super) fn supplies(&'static self, product: Product) -> Vec<Supply> {
        let named = self.codes().filter_map(|(id, code)| {
            Some((OF_PRICES.into_iter().find(|source| source.id() == id)?, code))
        });
        let offer = |(source, code): (&'static dyn Source, _)| {
            Some(Supply { source, code, rhythm: source.rhythm(self, product)? })
        };
        named.chain([(OF_WEATHER, "")]).filter_map(offer).collect()
    }

    /// Those that need no token, or have theirs.
    pub(super) fn open_supplies(&'static self, product: Product, access: &Access) -> Vec<Supply> {
        let mut supplies = self.supplies(product);
        supplies.retain(|supply| supply.source.needs(access).is_none());
        supplies
    }

    pub fn products(&'static self) -> impl Iterator<Item = Product> {
        Product::ALL.into_iter().filter(|&product| !self.supplies(product).is_empty())
    }

    /// The environment variable without which it has no prices.
    pub fn needs(&'static self, access: &Access) -> Option<&'static str> {
        let lacks = self.supplies(Product::Price).into_iter().map(|it| it.source.needs(access));
        lacks.collect::<Option<Vec<_>>>()?.first().copied()
    }

    pub fn check_access(&'static self, access: &Access) -> Result<(), String> {
        self.needs(access).map_or(Ok(()), |variable| {
            Err(format!("the only source of {} needs a token: set {variable}", self.id))
        })
    }

    /// The credit and terms of every source that it may use.
    pub fn attributions(&'static self, access: &Access) -> Vec<&'static str> {
        let supplies = self.products().flat_map(|product| self.open_supplies(product, access));
        let mut texts: Vec<_> = supplies.map(|it| it.source.attribution(it.code, access)).collect();
        texts.sort_unstable();
        texts.dedup();
        texts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_source_that_a_zone_names_has_its_prices() {
        for zone in Zone::all() {
            assert_eq!(zone.supplies(Product::Price).len(), zone.codes().count(), "{}", zone.id);
            assert!(zone.products().any(|product| product == Product::LandWeather), "{}", zone.id);
        }
    }
}

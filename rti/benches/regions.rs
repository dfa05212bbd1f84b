//! What one region's move costs the RTI's rules, among ever more regions and instances.
//!
//!     cargo bench -p latchwork-rti --bench regions
//!
//! One federate has N instances, each in a region of its own, and another subscribes with N regions. All are squares
//! at seeded places, on a plane that grows with N so that about one in five overlaps another.

use std::time::Instant;

use latchwork_fom::Module;
use latchwork_rti::{AttributeRegions, Call, FederateHandle, RangeBounds, RegionHandle, Reply, TimeType};
use latchwork_rti::{Exception, federation::Federation};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const FOM: &str = "<objectModel><objects><objectClass><name>HLAobjectRoot</name><objectClass><name>Unit</name>\
    <dimensions><dimension>X</dimension><dimension>Y</dimension></dimensions><attribute><name>position</name>\
    </attribute></objectClass></objectClass></objects><dimensions>\
    <dimension><name>X</name><upperBound>1000000</upperBound></dimension>\
    <dimension><name>Y</name><upperBound>1000000</upperBound></dimension></dimensions></objectModel>";
const SIDE: u64 = 10;
const MOVES: usize = 1000;

struct Plane {
    federation: Federation,
    random: Xoshiro256PlusPlus,
    width: u64,
}

impl Plane {
    fn place(&mut self, federate: FederateHandle, region: RegionHandle) -> Result<(), Exception> {
        for name in ["X", "Y"] {
            let dimension = self.federation.fom().dimension_handle(name).expect("the FOM has it");
            let lower = self.random.random_range(0..self.width);
            let bounds = RangeBounds { lower, upper: lower + SIDE };
            self.federation.call(federate, Call::SetRangeBounds { region, dimension, bounds })?;
        }
        self.federation.call(federate, Call::CommitRegionModifications { regions: vec![region] })?;
        self.federation.drain_callbacks().for_each(drop);
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("{:>8} {:>12} {:>20} {:>26}", "regions", "set-up (ms)", "update region (µs)", "subscription region (µs)");
    for count in [1_000, 10_000, 100_000] {
        let federation =
            Federation::new("plane", vec![Module::parse("plane.xml", FOM.as_bytes())?], TimeType::Integer64)?;
        let fom = federation.fom().clone();
        let class = fom.object_class_handle("Unit")?;
        let attributes = vec![fom.attribute_handle(class, "position")?];
        let dimensions = vec![fom.dimension_handle("X")?, fom.dimension_handle("Y")?];
        let width = (20 * count as u64).isqrt() * SIDE;
        let mut plane = Plane { federation, random: Xoshiro256PlusPlus::seed_from_u64(1), width };

        let started = Instant::now();
        let mut sides = Vec::new();
        for name in ["owner", "watcher"] {
            let federate = plane.federation.join(Some(name), name, Vec::new())?.federate;
            plane
                .federation
                .call(federate, Call::PublishObjectClassAttributes { class, attributes: attributes.clone() })?;
            let mut created = Vec::new();
            for _ in 0..count {
                let create = Call::CreateRegion { dimensions: dimensions.clone() };
                let Reply::Region(region) = plane.federation.call(federate, create)? else { unreachable!() };
                plane.place(federate, region)?;
                let regions = vec![AttributeRegions { attributes: attributes.clone(), regions: vec![region] }];
                let call = match name {
                    "owner" => Call::RegisterObjectInstance { class, name: None, regions },
                    _ => Call::SubscribeObjectClassAttributesWithRegions { class, regions },
                };
                plane.federation.call(federate, call)?;
                created.push(region);
            }
            sides.push((federate, created));
        }
        let set_up = started.elapsed().as_secs_f64() * 1e3;

        let mut costs = Vec::new();
        for (federate, regions) in sides {
            let started = Instant::now();
            regions.iter().take(MOVES).try_for_each(|&region| plane.place(federate, region))?;
            costs.push(started.elapsed().as_secs_f64() * 1e6 / MOVES as f64);
        }
        println!("{count:>8} {set_up:>12.0} {:>20.1} {:>26.1}", costs[0], costs[1]);
    }
    Ok(())
}

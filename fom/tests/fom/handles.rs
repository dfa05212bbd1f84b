/// Every handle of a FOM with what it stands for, in terms that each release has.
fn handles(fom: &latchwork_fom::Fom) -> String {
    let objects = fom.object_classes().map(|class| {
        let attributes: Vec<_> = (class.attributes().iter().filter_map(|&handle| fom.attribute(handle)))
            .map(|each| {
                (each.handle(), each.name(), each.datatype(), each.order(), each.transportation(), each.dimensions())
            })
            .collect();
        format!("{} {} {attributes:?} {:?}\n", class.handle(), class.qualified_name(), class.directed_interactions())
    });
    let interactions = fom.interaction_classes().map(|class| {
        let parameters: Vec<_> = (class.parameters().iter().filter_map(|&handle| fom.parameter(handle)))
            .map(|each| (each.handle(), each.name(), each.datatype()))
            .collect();
        let delivery = (class.order(), class.transportation(), class.dimensions());
        format!("{} {} {parameters:?} {delivery:?}\n", class.handle(), class.qualified_name())
    });
    let dimensions = fom.dimensions().map(|each| format!("{} {} {}\n", each.handle(), each.name(), each.upper_bound()));
    objects.chain(interactions).chain(dimensions).collect()
}

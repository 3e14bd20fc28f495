//! A plain maximum flow of least cost, by Bellman and Ford's search, in whole numbers.

struct Edge {
    from: usize,
    to: usize,
    room: i64,
    cost: i64,
}

/// The flow and its cost. Each arc is a site, a demand and a cost.
pub fn most_for_least(
    weights: &[i64],
    capacities: &[i64],
    arcs: &[(usize, usize, i64)],
) -> (i64, i64) {
    let (source, sink, first_site) = (0, 1, 2 + weights.len());
    let mut edges = Vec::new();
    let mut add = |from, to, room, cost| {
        edges.push(Edge {
            from,
            to,
            room,
            cost,
        });
        edges.push(Edge {
            from: to,
            to: from,
            room: 0,
            cost: -cost,
        });
    };
    for (demand, &weight) in weights.iter().enumerate() {
        add(source, 2 + demand, weight, 0);
    }
    for &(site, demand, cost) in arcs {
        add(2 + demand, first_site + site, i64::MAX, cost);
    }
    for (site, &capacity) in capacities.iter().enumerate() {
        add(first_site + site, sink, capacity, 0);
    }
    let (mut flow, mut cost) = (0, 0);
    loop {
        let mut labels: Vec<Option<(i64, usize)>> = vec![None; first_site + capacities.len()];
        labels[source] = Some((0, 0));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, edge) in edges.iter().enumerate().filter(|(_, edge)| edge.room > 0) {
                if let Some((before, _)) = labels[edge.from]
                    && labels[edge.to].is_none_or(|(known, _)| before + edge.cost < known)
                {
                    labels[edge.to] = Some((before + edge.cost, index));
                    has_changed = true;
                }
            }
        }
        let Some((length, last)) = labels[sink] else {
            return (flow, cost);
        };
        let before = |&index: &usize| {
            let from = edges[index].from;
            labels[from].filter(|_| from != source).map(|label| label.1)
        };
        let path: Vec<usize> = std::iter::successors(Some(last), before).collect();
        let amount = path.iter().map(|&index| edges[index].room).min().unwrap();
        for index in path {
            edges[index].room -= amount;
            edges[index ^ 1].room += amount;
        }
        (flow, cost) = (flow + amount, cost + amount * length);
    }
}

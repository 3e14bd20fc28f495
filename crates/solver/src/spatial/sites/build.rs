//! Builds the k-d tree. A box is cut at its middle, which takes one pass over its points and does
//! not depend on their order.

use geo_types::{Coord, Rect};

use crate::base::{Control, Error, Reservation, parallel};
use crate::geometry::Point;

/// Less than 64, so that a leaf's members fit in the bits of one word.
const LEAF_SIZE: usize = 32;
/// The points between two checks for a cancel, and the fewest that are worth a second thread.
const CHUNK: usize = 1 << 15;
/// Below this depth a cut halves the count of floats in a range, and not its length. That bounds
/// the depth, whatever the points' sizes.
const EVEN_DEPTH: u32 = 64;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub bounds: Rect,
    pub points: u32,
    /// The nodes in its subtree, itself included.
    pub size: u32,
}

/// What the input said of each point, in the tree's order.
pub(crate) struct Order<'a> {
    pub inputs: Vec<u32>,
    pub weights: Vec<f64>,
    pub needs: Option<Vec<u32>>,
    pub memory: Reservation<'a>,
}

#[derive(Clone, Copy)]
struct Item {
    at: Coord,
    weight: f64,
    needs: u32,
    input: u32,
}

impl Item {
    /// Integers that order the items by x, y, weight, needs and place in the input.
    #[inline(always)]
    fn key(&self) -> [i64; 4] {
        let rank = |value: f64| {
            let bits = value.to_bits() as i64;
            bits ^ ((bits >> 63) & i64::MAX)
        };
        let last = (u64::from(self.needs) << 32 | u64::from(self.input)) as i64 ^ i64::MIN;
        [rank(self.at.x), rank(self.at.y), rank(self.weight), last]
    }
}

/// The nodes, and the points in the order of the leaves. The caller counts the first two.
pub(super) fn arrange<'a>(
    points: Vec<Point>,
    needs: Option<Vec<u32>>,
    extent: Rect,
    control: &'a Control,
) -> Result<(Vec<Node>, Vec<Coord>, Order<'a>), Error> {
    let count = points.len();
    let needs_bytes = needs.as_ref().map_or(0, Vec::capacity) * size_of::<u32>();
    let item_bytes = count * size_of::<Item>();
    let needed = points.capacity() * size_of::<Point>() + needs_bytes + item_bytes;
    // Nodes, of which there are fewer than twice the points, are counted in 32 bits.
    if count > i32::MAX as usize {
        let limit = needed / count * i32::MAX as usize;
        return Err(Error::OutOfMemory { needed, limit });
    }
    let mut memory = control.reserve(needed)?;
    let item = |(input, point): (usize, &Point)| Item {
        // Adding zero turns -0 into 0.
        at: point.position() + Coord::zero(),
        weight: point.weight + 0.0,
        needs: needs.as_ref().map_or(1, |needs| needs[input]),
        input: input as u32,
    };
    let mut items = Vec::with_capacity(count);
    for (chunk, points) in points.chunks(CHUNK).enumerate() {
        control.check()?;
        items.extend((chunk * CHUNK..).zip(points).map(item));
    }
    let has_needs = needs.is_some();
    drop((points, needs));
    memory.resize(item_bytes)?;

    let mut subtree = Subtree::new(control)?;
    if count > 0 {
        subtree.add(&mut items, extent, 0)?;
    }
    subtree.nodes.shrink_to_fit();
    memory.resize(item_bytes + count * size_of::<Coord>())?;
    let order_memory = control.reserve(count * (12 + 4 * usize::from(has_needs)))?;
    let (positions, (weights, inputs)) = parallel::join(
        || field(&items, |item| item.at, control),
        || {
            let weights = field(&items, |item| item.weight, control);
            (weights, field(&items, |item| item.input, control))
        },
    );
    let needs = has_needs.then(|| field(&items, |item| item.needs, control));
    let order = Order {
        inputs: inputs?,
        weights: weights?,
        needs: needs.transpose()?,
        memory: order_memory,
    };
    Ok((subtree.nodes, positions?, order))
}

fn field<T>(items: &[Item], get: impl Fn(&Item) -> T, control: &Control) -> Result<Vec<T>, Error> {
    let mut values = Vec::with_capacity(items.len());
    for chunk in items.chunks(CHUNK) {
        control.check()?;
        values.extend(chunk.iter().map(&get));
    }
    Ok(values)
}

struct Subtree<'a> {
    control: &'a Control,
    nodes: Vec<Node>,
    memory: Reservation<'a>,
}

impl<'a> Subtree<'a> {
    fn new(control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            control,
            nodes: Vec::new(),
            memory: control.reserve(0)?,
        })
    }

    /// Appends the nodes for `items`, which lie in `area`, and returns the least box around them.
    fn add(&mut self, items: &mut [Item], area: Rect, depth: u32) -> Result<Rect, Error> {
        let (control, node) = (self.control, self.nodes.len());
        self.memory.grow(&mut self.nodes, 1)?;
        self.nodes.push(Node {
            bounds: area,
            points: items.len() as u32,
            size: 1,
        });
        let bounds = if items.len() <= LEAF_SIZE {
            items.sort_unstable_by(|a, b| {
                let by_x = a.at.x.total_cmp(&b.at.x);
                by_x.then_with(|| a.key().cmp(&b.key()))
            });
            around(items.iter().map(|item| item.at))
        } else {
            let (cut, areas) = divide(items, area, depth, control)?;
            let (low, high) = items.split_at_mut(cut);
            let (first, second) = if low.len().min(high.len()) < CHUNK {
                let first = self.add(low, areas[0], depth + 1)?;
                (first, self.add(high, areas[1], depth + 1)?)
            } else {
                let mut other = Self::new(control)?;
                let (first, second) = parallel::join(
                    || self.add(low, areas[0], depth + 1),
                    || other.add(high, areas[1], depth + 1),
                );
                self.memory.grow(&mut self.nodes, other.nodes.len())?;
                self.nodes.append(&mut other.nodes);
                (first?, second?)
            };
            around([first.min(), first.max(), second.min(), second.max()].into_iter())
        };
        self.nodes[node].bounds = bounds;
        self.nodes[node].size = (self.nodes.len() - node) as u32;
        Ok(bounds)
    }
}

fn around(positions: impl Iterator<Item = Coord>) -> Rect {
    let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
    for at in positions {
        low = [low[0].min(at.x), low[1].min(at.y)];
        high = [high[0].max(at.x), high[1].max(at.y)];
    }
    Rect::new(low, high)
}

/// Moves the items into two parts, neither empty. Returns the size of the first, and their boxes.
fn divide(
    items: &mut [Item],
    mut area: Rect,
    depth: u32,
    control: &Control,
) -> Result<(usize, [Rect; 2]), Error> {
    // The box from above may be far too large, and then the second try has the least one.
    for _ in (0..2).filter(|_| depth < EVEN_DEPTH) {
        let (low, high) = (area.min(), area.max());
        let (x, y) = (low.x.midpoint(high.x), low.y.midpoint(high.y));
        let (cut, first_end, second_start) = if area.width() >= area.height() {
            let cut = partition(items, |item| item.at.x <= x, control)?;
            (cut, (x, high.y), (x, low.y))
        } else {
            let cut = partition(items, |item| item.at.y <= y, control)?;
            (cut, (high.x, y), (low.x, y))
        };
        if cut > 0 && cut < items.len() {
            let first = Rect::new(low, first_end.into());
            return Ok((cut, [first, Rect::new(second_start.into(), high)]));
        }
        let chunks = items.chunks(CHUNK).take_while(|_| control.check().is_ok());
        area = around(chunks.flatten().map(|item| item.at));
    }
    let (mut low, mut high) = ([i64::MAX; 4], [i64::MIN; 4]);
    for chunk in items.chunks(CHUNK) {
        control.check()?;
        for key in chunk.iter().map(Item::key) {
            low = std::array::from_fn(|part| low[part].min(key[part]));
            high = std::array::from_fn(|part| high[part].max(key[part]));
        }
    }
    let turn = depth as usize % 2;
    let mut parts = [turn, 1 - turn, 2].into_iter();
    let part = parts.find(|&part| low[part] < high[part]).unwrap_or(3);
    let middle = low[part].midpoint(high[part]).min(high[part] - 1);
    let cut = partition(items, |item| item.key()[part] <= middle, control)?;
    Ok((cut, [area; 2]))
}

/// Moves the items that are low to the front, and counts them. It has no branch to mispredict.
fn partition(
    items: &mut [Item],
    is_low: impl Fn(&Item) -> bool,
    control: &Control,
) -> Result<usize, Error> {
    let mut cut = 0;
    for start in (0..items.len()).step_by(CHUNK) {
        control.check()?;
        for index in start..items.len().min(start + CHUNK) {
            let low = is_low(&items[index]);
            items.swap(cut, index);
            cut += usize::from(low);
        }
    }
    Ok(cut)
}

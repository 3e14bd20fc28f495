//! The open sites that reach one row, and what each serves of it.

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub site: u32,
    pub amount: i64,
}

/// Few of a row's sites serve any of it, and those come first.
#[derive(Clone, Default)]
pub(super) struct Links {
    pub all: Vec<Link>,
    serving: usize,
}

impl Links {
    #[inline(always)]
    pub fn serving(&self) -> &[Link] {
        &self.all[..self.serving]
    }

    #[inline]
    pub fn insert(&mut self, site: u32, amount: i64) {
        self.all.push(Link { site, amount: 0 });
        self.add_at(self.all.len() - 1, amount);
    }

    /// Returns what the site served.
    #[inline]
    pub fn remove(&mut self, site: u32) -> i64 {
        let position = self.position(site);
        let amount = self.all[position].amount;
        let position = self.add_at(position, -amount);
        self.all.swap_remove(position);
        amount
    }

    #[inline]
    pub fn add(&mut self, site: u32, amount: i64) {
        self.add_at(self.position(site), amount);
    }

    /// Returns where the link then is. One that starts to serve changes places with an earlier one.
    #[inline]
    pub fn add_at(&mut self, position: usize, amount: i64) -> usize {
        self.all[position].amount += amount;
        let other = match (position < self.serving, self.all[position].amount > 0) {
            (false, true) => {
                self.serving += 1;
                self.serving - 1
            }
            (true, false) => {
                self.serving -= 1;
                self.serving
            }
            _ => position,
        };
        self.all.swap(position, other);
        other
    }

    #[inline]
    fn position(&self, site: u32) -> usize {
        let position = self.all.iter().position(|link| link.site == site);
        position.expect("an open site is linked to its rows")
    }
}

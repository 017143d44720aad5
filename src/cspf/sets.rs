//! A request is for one path or for a pair, so starts, goals, routes and branches all come in ones or in twos.

use std::ops::Index;
use std::slice::{ChunksExact, ChunksExactMut};

use itertools::Itertools;

/// Sets of equal size, laid end to end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sets<T> {
    width: usize,
    members: Vec<T>,
}

impl<T> Default for Sets<T> {
    fn default() -> Self {
        Self::new(1, Vec::new())
    }
}

impl<T> Sets<T> {
    /// Each `width` of `members` make a set, and any left over are dropped.
    pub fn new(width: usize, mut members: Vec<T>) -> Self {
        match width {
            0 => members.clear(),
            1 => {}
            _ => members.truncate(members.len() - members.len() % width),
        }
        Self { width: width.max(1), members }
    }

    /// Returns a collection of one set.
    pub fn only(set: Vec<T>) -> Self {
        Self::new(set.len(), set)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.members.len() / self.width
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn iter(&self) -> ChunksExact<'_, T> {
        self.members.chunks_exact(self.width)
    }

    pub fn iter_mut(&mut self) -> ChunksExactMut<'_, T> {
        self.members.chunks_exact_mut(self.width)
    }

    /// Returns the members of all the sets, in order.
    pub fn members(&self) -> &[T] {
        &self.members
    }

    pub fn into_members(self) -> Vec<T> {
        self.members
    }

    pub fn into_sets(self) -> impl Iterator<Item = Vec<T>> {
        let width = self.width;
        self.members
            .into_iter()
            .batching(move |rest| if rest.len() == 0 { None } else { Some(rest.take(width).collect()) })
    }

    /// `change` receives each member with its position in its set.
    pub fn map<U>(&self, mut change: impl FnMut(usize, &T) -> U) -> Sets<U> {
        // A counter that wraps is faster than a division for each member.
        let mut position = 0;
        let members = self.members.iter().map(|member| {
            let changed = change(position, member);
            position = if position + 1 == self.width { 0 } else { position + 1 };
            changed
        });
        Sets { width: self.width, members: members.collect() }
    }

    /// Like [`Self::map`], but it reuses the memory if the two types have the same size.
    pub fn into_map<U>(self, mut change: impl FnMut(usize, T) -> U) -> Sets<U> {
        let width = self.width;
        let members = self.members.into_iter().enumerate().map(|(index, member)| change(index % width, member));
        Sets { width, members: members.collect() }
    }
}

impl<T> Index<usize> for Sets<T> {
    type Output = [T];

    fn index(&self, index: usize) -> &[T] {
        &self.members[index * self.width..][..self.width]
    }
}

/// The sets must all be of one size.
impl<T> FromIterator<Vec<T>> for Sets<T> {
    fn from_iter<I: IntoIterator<Item = Vec<T>>>(sets: I) -> Self {
        let mut sets = sets.into_iter();
        let mut all = sets.next().map_or_else(Self::default, Self::only);
        for set in sets {
            all.members.extend(set);
        }
        all
    }
}

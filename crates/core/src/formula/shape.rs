//! What is proved of a function over a box, by the rules for composing convex functions (Boyd and Vandenberghe, Convex
//! Optimization, 2004, 3.2.4 and 3.5). A concave function may be undefined outside a convex set, as if it were −∞ there.

use std::ops::BitOr;

use super::Enclosure;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape(u8);

impl BitOr for Shape {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Shape {
    pub const SMOOTH: Self = Self(0);
    pub const CONVEX: Self = Self(1);
    pub const CONCAVE: Self = Self(2);
    pub const AFFINE: Self = Self(3);
    /// The same everywhere.
    pub const FLAT: Self = Self(7);
    pub const LOG_CONVEX: Self = Self(8 | 1);
    pub const LOG_CONCAVE: Self = Self(16);
    /// Its slope may jump, so its second derivatives bound nothing.
    pub const KINKED: Self = Self(32);
    /// It may jump, or its domain may have holes, so no derivative bounds anything.
    pub const BROKEN: Self = Self(64 | 32);
    /// It may be undefined somewhere.
    pub const PARTIAL: Self = Self(128);
    const FLAWS: u8 = 32 | 64 | 128;

    #[inline(always)]
    pub fn is(self, property: Self) -> bool {
        self.0 & property.0 == property.0
    }

    /// The shape if it holds, and otherwise nothing.
    #[inline(always)]
    pub fn only_if(self, holds: bool) -> Self {
        if holds { self } else { Self::SMOOTH }
    }

    /// Its kinks, jumps and gaps, which pass to whatever uses it.
    #[inline(always)]
    pub fn flaws(self) -> Self {
        Self(self.0 & Self::FLAWS)
    }

    /// What follows from the rest, given the function's range.
    #[inline(always)]
    pub(super) fn completed(self, range: Enclosure) -> Self {
        if range.is_point() && !self.is(Self::PARTIAL) {
            Self::FLAT | (Self::LOG_CONVEX | Self::LOG_CONCAVE).only_if(range.low >= 0.0)
        } else if self.is(Self::BROKEN) {
            self.flaws()
        } else {
            self | Self::LOG_CONCAVE.only_if(self.is(Self::CONCAVE) && range.low >= 0.0)
        }
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        self.flaws()
            | Self::CONVEX.only_if(self.is(Self::CONCAVE))
            | Self::CONCAVE.only_if(self.is(Self::CONVEX))
    }

    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        match factor {
            0.0 => self.flaws() | Self::AFFINE,
            ..0.0 => self.negated(),
            _ => self,
        }
    }

    /// Times any one factor in this range.
    pub(super) fn scaled_within(self, factors: Enclosure) -> Self {
        let varying = self.either(Self::AFFINE | Self::LOG_CONVEX | Self::LOG_CONCAVE);
        match () {
            () if factors.low >= 0.0 => varying,
            () if factors.high <= 0.0 => varying.negated(),
            () => varying.either(varying.negated()),
        }
    }

    /// What holds of a function that has one of two shapes.
    pub(super) fn either(self, other: Self) -> Self {
        Self(self.0 & other.0) | self.flaws() | other.flaws()
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0 & other.0 & (Self::AFFINE.0 | Self::LOG_CONVEX.0)) | self.flaws() | other.flaws()
    }

    /// The product of two functions that both vary.
    #[inline(always)]
    pub(super) fn times(self, other: Self) -> Self {
        let both = |property: Self| property.only_if(self.is(property) && other.is(property));
        both(Self::LOG_CONCAVE) | both(Self::LOG_CONVEX) | self.flaws() | other.flaws()
    }

    /// Under a function with this curvature that rises, falls, or is known to do neither.
    #[inline(always)]
    pub(super) fn under(self, curvature: Self, rises: bool, falls: bool) -> Self {
        let keeps = |property: Self| {
            let follows = self.is(Self::AFFINE)
                || (rises && self.is(property))
                || (falls && self.negated().is(property));
            property.only_if(curvature.is(property) && follows)
        };
        keeps(Self::CONVEX) | keeps(Self::CONCAVE) | self.flaws()
    }

    /// With the part of the box where it is negative left out. What remains is convex only if the function is concave.
    #[inline(always)]
    pub(super) fn where_non_negative(self, range: Enclosure) -> Self {
        match range.low < 0.0 {
            false => self,
            true if self.is(Self::CONCAVE) => self | Self::PARTIAL | Self::LOG_CONCAVE,
            true => Self::BROKEN | Self::PARTIAL,
        }
    }

    #[inline(always)]
    pub(super) fn logarithm(self) -> Self {
        Self::CONCAVE.only_if(self.is(Self::LOG_CONCAVE))
            | Self::CONVEX.only_if(self.is(Self::LOG_CONVEX))
            | self.flaws()
    }

    #[inline(always)]
    pub(super) fn exponential(self) -> Self {
        Self::LOG_CONCAVE.only_if(self.is(Self::CONCAVE))
            | Self::LOG_CONVEX.only_if(self.is(Self::CONVEX))
            | self.flaws()
    }

    /// To a fixed power, where the function has this range.
    #[inline(always)]
    pub(super) fn raised(self, range: Enclosure, exponent: f64) -> Self {
        let is_whole = exponent.fract() == 0.0;
        if !is_whole || range.low >= 0.0 {
            let base = self.where_non_negative(range);
            let curvature = if (0.0..1.0).contains(&exponent) { Self::CONCAVE } else { Self::CONVEX };
            base.under(curvature, exponent > 0.0, exponent < 0.0)
                | base.logarithm().scaled(exponent).exponential()
        } else if exponent < 0.0 {
            self.flaws() | Self::BROKEN.only_if(range.high > 0.0)
        } else if exponent % 2.0 == 0.0 {
            self.under(Self::CONVEX, false, range.high <= 0.0)
        } else {
            self.under(Self::CONCAVE.only_if(range.high <= 0.0), true, false)
        }
    }
}

//! Dates as days since 1970, and timestamps as microseconds since then, with no time zone.

use std::fmt;

use chrono::{DateTime, NaiveDate, NaiveDateTime, TimeDelta};

pub const MICROS_IN_SECOND: i64 = 1_000_000;
pub const MICROS_IN_MINUTE: i64 = 60 * MICROS_IN_SECOND;
pub const MICROS_IN_HOUR: i64 = 60 * MICROS_IN_MINUTE;
pub const MICROS_IN_DAY: i64 = 24 * MICROS_IN_HOUR;

/// A table holds no date further from 1970 than this, some 200,000 years, so the conversions cannot fail.
pub const MOST_DAYS: i64 = 73_000_000;

pub fn date_of(days: i32) -> NaiveDate {
    DateTime::UNIX_EPOCH.date_naive() + TimeDelta::days(days.into())
}

pub fn days_of(date: NaiveDate) -> i32 {
    date.to_epoch_days()
}

pub fn moment_of(micros: i64) -> NaiveDateTime {
    DateTime::UNIX_EPOCH.naive_utc() + TimeDelta::microseconds(micros)
}

pub fn micros_of(moment: NaiveDateTime) -> i64 {
    moment.and_utc().timestamp_micros()
}

/// The day in which a timestamp falls.
pub fn day_of(micros: i64) -> i32 {
    micros.div_euclid(MICROS_IN_DAY) as i32
}

pub fn midnight_of(days: i32) -> i64 {
    i64::from(days) * MICROS_IN_DAY
}

/// Microseconds, shown as `09:30:00` or `09:30:00.25`. The hours may pass 24.
pub struct Clock(pub u64);

impl fmt::Display for Clock {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.0 / MICROS_IN_SECOND as u64;
        write!(out, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)?;
        match self.0 % MICROS_IN_SECOND as u64 {
            0 => Ok(()),
            fraction => write!(out, ".{}", format!("{fraction:06}").trim_end_matches('0')),
        }
    }
}

/// The timestamp of `2020-01-31`, with or without a time such as `09:30` or `09:30:15`.
pub fn parse(text: &str) -> Option<i64> {
    let (date, clock) = text.split_once([' ', 'T']).unwrap_or((text, "00:00"));
    let date = date.parse::<NaiveDate>().ok().filter(|_| date.len() == "2020-01-31".len())?;
    Some(micros_of(date.and_time(clock.parse().ok()?)))
}

//! The order of times, ranges of them, and buckets.

use super::*;
use crate::graph::Labels;
use crate::sheet::Reading;
use crate::time::{TimeBucket, TimeError, TimeFormat, TimeQuery};

/// In these tests `|` separates times.
fn file_of(times: &str) -> String {
    times.split('|').map(|time| format!("a\tb\t{time}\n")).collect()
}

fn select(times: &str, from: &str, to: &str, format: Option<&str>) -> Result<String, TimeError> {
    let labels: Labels = times.split('|').collect();
    let [from, to] = [from, to].map(|bound| Some(bound).filter(|bound| !bound.is_empty()));
    let query = TimeQuery::new(from, to, format.map(|format| format.parse().unwrap()));
    let selection = query.select(&labels, &Reading::default())?;
    let chosen = times.split('|').zip(selection.chosen).filter_map(|(time, is)| is.then_some(time));
    selection.misfits.check().map(|()| chosen.collect::<Vec<_>>().join("|"))
}

#[test]
fn times_sort_by_value() {
    for sorted in [
        "-5|0|2.5|9|1e+01|10.5|1548953662.0",
        "2010-10-12T01:00:00+02:00|2010-10-12T00:21:28Z|2010-10-12 9:05|2010-10-12 01:00 PM",
        "02/01/2016|13/01/2016|01/02/2016|01/01/2017",
        "12/31/1997-23:59|07/31/1998-10:00|07/32/1998-00:00|08/02/1998-00:00",
        "3 Feb 2001|Apr 1, 2001|02.05.2001|Tue, 12 Oct 2010 00:21:28 GMT",
        "Tue Apr 03 18:00:09 +0000 2012|Mon Jan  7 15:04:05 2013",
        "day2|day10",
    ] {
        let reversed = sorted.rsplit('|').collect::<Vec<_>>().join("|");
        assert_eq!(read(file_of(&reversed)).sheets[0].table.times, sorted.split('|').collect());
    }
}

#[test]
fn ranges_are_inclusive_and_compare_values() {
    let cases = [
        ("9|10|10.5|11|100", "10", "11", "10|10.5|11"),
        ("7|007|7.0|8", "7", "7", "7|007|7.0"),
        (
            "2010-10-11T23:59:59Z|2010-10-12T23:59:59.5Z|2010-10-13",
            "2010-10-12",
            "2010-10-12",
            "2010-10-12T23:59:59.5Z",
        ),
        ("2009-12-31|2010-06-01|2011-01-01", "2010", "2010", "2010-06-01"),
        ("1082040961|1098777142", "", "2004-05", "1082040961"),
        ("19980601|19980602", "1998-06-02", "", "19980602"),
        ("03/04/2016|13/04/2016|01/05/2016", "2016-04-01", "2016-04-30", "03/04/2016|13/04/2016"),
        ("03/04/2016|04/03/2016", "03/04/2016", "03/04/2016", "03/04/2016"),
        ("07/31/1998|07/32/1998", "07/32/1998", "07/32/1998", "07/32/1998"),
        ("as9|as10|as11", "as10", "", "as10|as11"),
    ];
    for (times, from, to, expected) in cases {
        assert_eq!(select(times, from, to, None).as_deref(), Ok(expected));
    }
    assert_eq!(
        select("03/04/2016|04/03/2016", "2016-04-01", "", Some("%d/%m/%Y")).unwrap(),
        "03/04/2016"
    );
    assert_eq!(
        select("as19971108|as19980101", "1998", "", Some("as%Y%m%d")).unwrap(),
        "as19980101"
    );
}

#[test]
fn doubtful_times_are_errors() {
    let error = |times, from| select(times, from, "", None).unwrap_err();
    assert!(matches!(
        error("03/04/2016|05/06/2016", "2016-04-01"),
        TimeError::AmbiguousDayAndMonth { .. }
    ));
    assert!(matches!(error("2016-04-01", "03/04/2016"), TimeError::AmbiguousDayAndMonth { .. }));
    assert_eq!(
        error("07/31/1998|07/32/1998", "1998-07-01"),
        TimeError::Unplaceable { label: "07/32/1998".into(), count: 1 }
    );
    assert!(matches!(error("1|2", "yesterday"), TimeError::BadBound { .. }));
    assert!(matches!(error("1|2", "2016-04-01"), TimeError::BadBound { .. }));
    assert_eq!(error("", "1"), TimeError::NoTimes);
    assert!("%Q%".parse::<TimeFormat>().is_err() && "0d".parse::<TimeBucket>().is_err());
}

#[test]
fn another_chunk_or_a_remembered_format_settles_day_and_month() {
    let mut query = TimeQuery::new(Some("2016-04-01"), None, None);
    let options = InputOptions { time_format: "%m/%d/%Y".parse().ok(), ..InputOptions::default() };
    let sheet = try_read(&[b"a b 03/04/2016\n"], &options, ROOMY).unwrap().sheets.remove(0);
    let remembered = Reading::from_sections(&sheet.to_sections(Effort::Fast)).unwrap();
    query.observe(&["13/04/2016"].iter().collect());
    assert_eq!(query.select(&sheet.table.times, &Reading::default()).unwrap().chosen, [true]);
    assert_eq!(query.select(&sheet.table.times, &remembered).unwrap().chosen, [false]);
}

#[test]
fn a_span_rules_out_only_what_lies_outside() {
    let sheet = read(file_of("20|9|100")).sheets.remove(0);
    let [first, last] = &sheet.time_span().unwrap();
    let overlaps = |from, to| TimeQuery::new(from, to, None).may_overlap(first, last);
    assert!(
        overlaps(Some("100"), None)
            && overlaps(None, Some("9"))
            && overlaps(Some("2001-01-01"), None)
    );
    assert!(!overlaps(Some("101"), None) && !overlaps(None, Some("8.5")));
    assert_eq!(read(file_of("03/04/2016")).sheets[0].time_span(), None);
}

#[test]
fn buckets_start_at_multiples_of_their_width() {
    let bucketed = |times: &str, width: &str| {
        let options = InputOptions { time_bucket: width.parse().ok(), ..keeping(Keep::Edges) };
        try_read(&[file_of(times).as_bytes()], &options, ROOMY)
    };
    let cases = [
        ("-1|0|99.5|100", "100", "-100|0|100"),
        ("1082040961|1082040962|1082155839", "1d", "1081987200|1082073600"),
        ("1082040961000", "1h", "1082037600000"),
        ("1082040961", "1mo", "2004-04-01"),
        ("19980601|19981231", "1y", "1998-01-01"),
        ("2010-10-12T00:21:28Z|2010-10-12T23:00:00-02:00", "1d", "2010-10-12|2010-10-13"),
        ("06/13/1998-07:55", "30m", "1998-06-13T07:30:00"),
        ("07/31/1998|07/32/1998", "1d", "1998-07-31|07/32/1998"),
    ];
    for (times, width, expected) in cases {
        assert_eq!(
            String::from_utf8_lossy(&bucketed(times, width).unwrap().restored[0]),
            file_of(expected)
        );
    }
    let warnings = bucketed("07/31/1998|07/32/1998", "1d").unwrap().warnings();
    assert_eq!(warnings, [Note::UnbucketedRows { count: 1, first_line: 2 }]);
    assert!(matches!(
        bucketed("03/04/2016", "1d"),
        Err(InputError::Time(TimeError::AmbiguousDayAndMonth { .. }))
    ));
}

#[test]
fn weeks_and_fractions_are_placed() {
    for (format, times, from, to, expected) in [
        ("%G-W%V", "2020-W53|2021-W01|2021-W10", "2020-12-28", "2021-01-04", "2020-W53|2021-W01"),
        ("%Y-W%V", "2024-W09|2024-W10", "2024-03-04", "", "2024-W10"),
        ("%Y-W%W", "2021-W00|2021-W01|2021-W02", "2021-W01", "2021-W01", "2021-W01"),
        ("%Y-W%W", "2021-W00|2021-W01", "2021-01-01", "2021-01-03", "2021-W00"),
        ("%Y/%U", "2021/00|2021/01", "2021-01-03", "", "2021/01"),
        ("%G-W%V-%u", "2021-W01-1|2021-W01-2", "2021-01-05", "", "2021-W01-2"),
        ("%s%.f", "10.25|10.5|10.75|11", "10.5", "10.6", "10.5"),
        ("%s%.f", "-1.5|-1.25|-0.5|0.5", "-1.3", "0", "-1.25|-0.5"),
        ("d%j", "d031|d032|d033", "d032", "d032", "d032"),
    ] {
        assert_eq!(select(times, from, to, Some(format)).as_deref(), Ok(expected), "{format}");
    }
}

#[test]
fn a_layout_that_cannot_place_times_is_refused() {
    for format in ["%F %T %Z", "%F %T %Q", "%F %:Q", "W%V", "%a %H:%M", "%M:%S", "%Y-%d", "%%", "x"]
    {
        assert!(format.parse::<TimeFormat>().is_err(), "{format}");
    }
    for format in ["%Y", "%y%m", "%F %T %z", "%H:%M", "%b %d %T", "%F %I:%M %p", "%Y%%Z", "%Y-%j"] {
        assert!(format.parse::<TimeFormat>().is_ok(), "{format}");
    }
}

use maxcover_formats::stored_numeric;

/// Any bytes are read or refused, and a number is what parsing its decimal text gives.
pub fn check(input: &[u8]) {
    let Some(number) = stored_numeric::to_float8(input) else {
        return;
    };
    let mut words = input.as_chunks().0.iter().map(|&it| u16::from_ne_bytes(it));
    let header = words.next().unwrap();
    let first_power = i32::from(header & 0x3f) - i32::from(header & 0x40);
    let digits: String = words.map(|digit| format!("{digit:04}")).collect();
    let text = format!("0.{digits}e{}", 4 * (first_power + 1));
    assert_eq!(Ok(number), text.parse(), "{text}");
}

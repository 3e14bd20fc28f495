use maxcover_formats::shape_text;

/// Any bytes are read or refused, and a shape prints as text that reads back as the same shape.
pub fn check(input: &[u8]) {
    let Ok(shape) = shape_text::parse(input) else {
        return;
    };
    let printed = shape_text::print(&shape);
    let read = shape_text::parse(printed.as_bytes()).expect("a printed shape is valid");
    assert_eq!(read, shape);
    assert_eq!(shape_text::print(&read), printed);
}

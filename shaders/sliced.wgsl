// A matrix as `backend/sliced.rs` stores it.

struct Entry {
    column: u32,
    value: f32,
}

var<storage> starts: array<u32>;
var<storage> entries: array<vec2u>;

fn row_entry(row: u32, at: u32) -> Entry {
    let words = entries[at * SLICE + row % SLICE];
    return Entry(words.x, bitcast<f32>(words.y));
}

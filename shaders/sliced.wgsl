// A matrix as `backend/sliced.rs` stores it.

struct Entry {
    column: u32,
    value: f32,
}

var<storage> starts: array<u32>;
var<storage> entries: array<Entry>;

fn row_entry(row: u32, at: u32) -> Entry {
    return entries[at * SLICE + row % SLICE];
}

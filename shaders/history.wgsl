// The history of Anderson mixing, in a kernel with the parameters `len` and `used_slots`. It is stored in
// blocks of GROUP numbers, with all slots of a block together.

var<storage, read_write> history: array<f32>;

const_assert HISTORY < 8u;

fn in_history(i: u32, slot: u32) -> u32 {
    let first = i / GROUP * GROUP;
    return first * HISTORY + slot * min(GROUP, params.len - first) + i % GROUP;
}

// An unused slot loads the first again: without a branch, all loads are under way together.
fn slot_value(i: u32, slot: u32, unused: f32) -> f32 {
    let is_used = slot < HISTORY && slot < params.used_slots;
    return select(unused, history[in_history(i, select(0u, slot, is_used))], is_used);
}

fn past(i: u32, unused: f32) -> mat2x4f {
    return mat2x4f(
        slot_value(i, 0u, unused), slot_value(i, 1u, unused), slot_value(i, 2u, unused), slot_value(i, 3u, unused),
        slot_value(i, 4u, unused), slot_value(i, 5u, unused), slot_value(i, 6u, unused), unused,
    );
}

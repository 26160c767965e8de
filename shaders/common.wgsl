// Stands before every kernel, after the constants that `backend/gpu/shader.rs` writes: D, HISTORY,
// BLOCK, SLICE, GROUP, ROW and the kernel's own. Vectors are vec3 with z = 0 in 2D. A uniform holds no
// bool, so a flag among a kernel's parameters is 0 or 1.

const SIDES = D + 1u;

// A grid has at most 65,535 groups an axis, so a larger one is folded into rows.
fn thread_index(id: vec3u) -> u32 {
    return id.y * ROW * GROUP + id.x;
}

fn group_index(id: vec3u) -> u32 {
    return id.y * ROW + id.x;
}

// Where the `number`th of a cell's `count` numbers stands in a blocked array.
fn blocked(cell: u32, count: u32, number: u32) -> u32 {
    return (cell / BLOCK * count + number) * BLOCK + cell % BLOCK;
}

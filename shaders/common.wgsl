// Stands before every kernel. `backend/gpu/shader.rs` numbers the bindings in their order, and writes
// `first_group()` and the constants: D, HISTORY, BLOCK, SLICE, CODE_BITS, GROUP, ROW and the kernel's own.
//
// Vectors are vec3 with z = 0 in 2D. A uniform holds no bool, so a flag among the parameters is 0 or 1.
// No local value is indexed at run time: DXC would move it from registers to memory, and FXC refuses.

const SIDES = D + 1u;

// A grid has at most 65,535 groups an axis, so a larger one is folded into rows.
fn thread_index(id: vec3u) -> u32 {
    return (first_group() + id.y * ROW) * GROUP + id.x;
}

fn group_index(id: vec3u) -> u32 {
    return first_group() + id.y * ROW + id.x;
}

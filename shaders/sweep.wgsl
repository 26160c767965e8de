// One Jacobi sweep on the rows that `upwind.wgsl` wrote.

struct SweepParams {
    cells: u32,
}

@group(0) @binding(0) var<uniform> params: SweepParams;
@group(0) @binding(2) var<storage> rows: array<f32>;
@group(0) @binding(3) var<storage> previous: array<f32>;
@group(0) @binding(4) var<storage, read_write> steps: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread_index(id);
    if cell >= params.cells {
        return;
    }
    var sum = rows[blocked(cell, SIDES + 1u, SIDES)];
    for (var side = 0u; side < SIDES; side++) {
        let neighbour = cell_neighbour(cell, side);
        if neighbour < params.cells {
            sum += rows[blocked(cell, SIDES + 1u, side)] * previous[neighbour];
        }
    }
    steps[cell] = sum;
}

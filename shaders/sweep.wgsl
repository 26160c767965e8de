// One Jacobi sweep on the rows that `upwind.wgsl` wrote.

struct SweepParams {
    cells: u32,
}

var<uniform> params: SweepParams;
var<storage> rows: array<f32>;
var<storage> previous: array<f32>;
var<storage, read_write> steps: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread_index(id);
    if cell >= params.cells {
        return;
    }
    let at = blocked(cell, SIDES + 1u, 0u) + BLOCK * EACH_SIDE;
    let inflow = vec4f(rows[at.x], rows[at.y], rows[at.z], rows[at.w]);
    let neighbours = cell_words(cell, NEIGHBOURS);
    let is_cell = neighbours < vec4u(params.cells);
    let n = select(vec4u(cell), neighbours, is_cell);
    let carried = inflow * vec4f(previous[n.x], previous[n.y], previous[n.z], previous[n.w]);
    steps[cell] = rows[blocked(cell, SIDES + 1u, SIDES)] + total(on_sides(select(vec4f(), carried, is_cell)));
}

// p − outer_bulk div_h u − π in each cell.

struct ImbalanceParams {
    cells: u32,
    outer_bulk: f32,
}

var<uniform> params: ImbalanceParams;
var<storage> base_imbalance: array<f32>;
var<storage> pressure: array<f32>;
var<storage> total_pressure: array<f32>;
var<storage, read_write> imbalance: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread_index(id);
    if cell >= params.cells {
        return;
    }
    let e = load_element(cell);
    let u = load_velocity(cell, e);
    let bulk = params.outer_bulk * outflow(e, u) / e.volume;
    imbalance[cell] = base_imbalance[cell] + (pressure[cell] - total_pressure[cell]) - bulk;
}

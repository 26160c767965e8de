// One block Jacobi sweep on the rows that `upwind.wgsl` wrote.

struct SecondSweepParams {
    cells: u32,
    // The length of a step. Points past it are entering gas, which takes none.
    points: u32,
}

var<uniform> params: SecondSweepParams;
var<storage> previous: array<f32>;
var<storage, read_write> steps: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread_index(id);
    if cell >= params.cells {
        return;
    }
    var inflows = Inflows();
    var beyond = mat4x3f();
    for (var side = 0u; side < SIDES; side++) {
        let points = points_beyond(cell, side, params.points);
        let at = min(points, vec3u(params.points - 1u));
        beyond[side] = select(vec3f(), vec3f(previous[at.x], previous[at.y], previous[at.z]), at == points);
        for (var pair = 0u; pair < PAIRS; pair++) {
            inflows[side][pair] = rows[in_rows(cell, INFLOWS + side * PAIRS + pair)];
        }
    }
    let gains = brought(inflows, beyond);
    for (var k = 0u; k < SIDES; k++) {
        var sum = rows[in_rows(cell, FIRST_STEP + k)];
        for (var i = 0u; i < SIDES; i++) {
            sum += rows[in_rows(cell, i * SIDES + k)] * gains[i];
        }
        steps[cell * SIDES + k] = sum;
    }
}

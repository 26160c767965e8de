// One cell's share of (ρ g, Πv). The formulas are explained in `scheme/reconstruction.rs`.

struct ReconstructionParams {
    cells: u32,
    // The bubbles' rows, and not the vertices'.
    bubble_rows: u32,
    kind: u32,
}

@group(0) @binding(0) var<uniform> params: ReconstructionParams;
@group(0) @binding(2) var<storage> moments: array<f32>;
@group(0) @binding(3) var<storage> density: array<f32>;
@group(0) @binding(4) var<storage, read_write> shares: array<f32>;

// The values of `kind`.
const BDM1 = 0u;
const RT0 = 1u;
const CLASSICAL = 2u;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread_index(id);
    if cell >= params.cells {
        return;
    }
    let kind = params.kind;
    let count = SIDES * (D + u32(kind == CLASSICAL));
    var e = load_element(cell);
    var load: Local;
    for (var i = 0u; i < SIDES; i++) {
        for (var k = 0u; k < D; k++) {
            load.vertices[i][k] = moments[blocked(cell, count, i * D + k)];
        }
    }
    // ∫ g·(x_i − x_side) λ_i, at [side][i].
    var leverage: mat4x4f;
    for (var side = 0u; side < SIDES; side++) {
        for (var i = 0u; i < SIDES; i++) {
            leverage[side][i] = dot(load.vertices[i], e.edges[i] - e.edges[side]);
        }
        if kind == CLASSICAL {
            load.bubbles[side] = moments[blocked(cell, count, SIDES * D + side)];
        } else {
            load.bubbles[side] = dot(leverage[side], vec4f(1.0)) / (f32(D) * e.volume);
        }
    }
    for (var i = 0u; i < SIDES; i++) {
        var by_rt0 = vec3f();
        var normal_trace = vec3f();
        for (var side = 0u; side < SIDES; side++) {
            by_rt0 -= f32(i != side) * e.volume * load.bubbles[side] * e.gradients[side];
            normal_trace += e.slip[side] * leverage[side][i] * e.gradients[side];
        }
        if kind == RT0 {
            load.vertices[i] = by_rt0;
        } else if kind == BDM1 {
            load.vertices[i] += normal_trace;
        }
    }
    if kind != BDM1 {
        fold(&e, &load);
    }
    scatter(cell, &e, &load, density[cell], params.bubble_rows == 1u);
}

// One cell's share of Bᵀp − A u. The formulas are explained in `scheme/element.rs`.

struct StiffnessParams {
    cells: u32,
    // The bubbles' rows, and not the vertices'.
    bubble_rows: u32,
    has_pressure: u32,
    // As in `scheme::element::Viscosity`.
    shear: f32,
    transposed: f32,
    bulk: f32,
    fluctuation: f32,
}

@group(0) @binding(0) var<uniform> params: StiffnessParams;
@group(0) @binding(4) var<storage> pressures: array<f32>;
@group(0) @binding(5) var<storage, read_write> shares: array<f32>;

fn outer(a: vec3f, b: vec3f) -> mat3x3f {
    return mat3x3f(a * b.x, a * b.y, a * b.z);
}

fn trace(m: mat3x3f) -> f32 {
    return m[0].x + m[1].y + m[2].z;
}

fn vertex_forces(e: ptr<function, Element>, forces: ptr<function, Local>, linear: mat3x3f, strength: vec4f, pressure: f32) {
    var gradient = linear;
    for (var i = 0u; i < SIDES; i++) {
        gradient += outer(strength[i] * (*e).gradients[i], (*e).gradients[i]);
    }
    let stress = params.shear * gradient + params.transposed * transpose(gradient);
    let normal = params.bulk * trace(gradient) - pressure;
    for (var i = 1u; i < SIDES; i++) {
        (*forces).vertices[i] = (*e).volume * (stress * (*e).gradients[i] + normal * (*e).gradients[i]);
        (*forces).vertices[0] -= (*forces).vertices[i];
    }
}

fn bubble_forces(e: ptr<function, Element>, linear: mat3x3f, strength: vec4f, pressure: f32) -> vec4f {
    let factor = select(30.0 / 7.0 / 9.0, 1.5 / 4.0, D == 2u);
    var m: mat4x4f;
    var diagonal = vec4f();
    for (var i = 0u; i < SIDES; i++) {
        for (var j = 0u; j < SIDES; j++) {
            m[i][j] = dot((*e).gradients[i], (*e).gradients[j]);
        }
        diagonal[i] = m[i][i];
    }
    let total = dot(diagonal, vec4f(1.0));
    let normal = params.bulk * trace(linear) + (params.bulk - params.fluctuation) * dot(strength, diagonal) - pressure;
    var forces = vec4f();
    for (var i = 0u; i < SIDES; i++) {
        let square = m * m[i];
        let mixed = m[i] - 2.0 * (diagonal[i] + diagonal);
        var sheared = m[i] * (total + mixed + m[i]);
        var along = m[i] * mixed + diagonal[i] * diagonal + square;
        sheared[i] = 2.0 * diagonal[i] * total;
        along[i] = 2.0 * square[i];
        let coupling = factor * (params.shear * sheared + (params.transposed + params.fluctuation) * along);
        let stretch = (params.shear + params.transposed) * dot((*e).gradients[i], linear * (*e).gradients[i]);
        forces[i] = (stretch + dot(coupling, strength)) / diagonal[i] + normal;
    }
    return forces;
}

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread_index(id);
    if cell >= params.cells {
        return;
    }
    var e = load_element(cell);
    var u = load_velocity(cell, &e);
    var pressure = 0.0;
    if params.has_pressure == 1u {
        pressure = pressures[cell];
    }
    var linear = mat3x3f();
    var strength = vec4f();
    for (var i = 0u; i < SIDES; i++) {
        linear += outer(u.vertices[i] - u.vertices[0], e.gradients[i]);
        strength[i] = u.bubbles[i] / (e.volume * dot(e.gradients[i], e.gradients[i]));
    }
    var forces: Local;
    let bubble_rows = params.bubble_rows == 1u;
    if bubble_rows || any(e.slip != vec4f()) {
        forces.bubbles = bubble_forces(&e, linear, strength, pressure);
    }
    if !bubble_rows {
        vertex_forces(&e, &forces, linear, strength, pressure);
        fold(&e, &forces);
    }
    scatter(cell, &e, &forces, -1.0, bubble_rows);
}

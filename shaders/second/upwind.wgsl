// The upwind mass balance of each corner, and each cell's rows of the density step's equation.
//
// The defect is the base's plus its change, so that no large terms cancel.

struct SecondUpwindParams {
    cells: u32,
    middles: u32,
    // The length of `change`. In `base_density` the entering gas follows so many points.
    points: u32,
    has_imbalance: u32,
    has_seepage: u32,
    // As in `kernels::gas::StepLaw`.
    compression: f32,
    thin_density: f32,
    fluidity: f32,
    rate: f32,
    // (2μ + λ) / μ.
    whole_bulk: f32,
}

var<uniform> params: SecondUpwindParams;
var<storage> base_density: array<f32>;
var<storage> base_flow: array<f32>;
var<storage> limited: array<f32>;
var<storage> change: array<f32>;
var<storage> base_defect: array<f32>;
var<storage> slope: array<f32>;
var<storage> imbalance: array<f32>;
var<storage> base_seepage: array<f32>;
var<storage> seepage: array<f32>;
var<storage, read_write> defects: array<f32>;
var<storage, read_write> steps: array<f32>;

fn load_base_flow(cell: u32) -> Flow {
    const COUNT = SIDES * (POINTS + SIDES);
    var flow = Flow();
    for (var k = 0u; k < SIDES; k++) {
        for (var index = 0u; index < POINTS; index++) {
            flow.fluxes[k][index] = base_flow[blocked(cell, COUNT, k * POINTS + index)];
        }
        for (var i = 0u; i < D; i++) {
            flow.carried[i][k] = base_flow[blocked(cell, COUNT, SIDES * POINTS + k * D + i)];
        }
        flow.expansions[k] = base_flow[blocked(cell, COUNT, COUNT - SIDES + k)];
    }
    return flow;
}

// By Gauss and Jordan's elimination. The inertia keeps the pivots away from zero.
fn inverted(given: mat4x4f) -> mat4x4f {
    var matrix = given;
    for (var pivot = 0u; pivot < SIDES; pivot++) {
        let factor = 1.0 / matrix[pivot][pivot];
        matrix[pivot][pivot] = 1.0;
        matrix[pivot] *= factor;
        for (var k = 0u; k < SIDES; k++) {
            if k != pivot {
                let share = matrix[k][pivot];
                matrix[k][pivot] = 0.0;
                matrix[k] -= share * matrix[pivot];
            }
        }
    }
    return matrix;
}

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread_index(id);
    if cell >= params.cells {
        return;
    }
    let e = load_element(cell);
    let at = corner_points(cell);
    let own_base = on_sides(vec4f(base_density[at.x], base_density[at.y], base_density[at.z], base_density[at.w]));
    let own_change = on_sides(vec4f(change[at.x], change[at.y], change[at.z], change[at.w]));
    let density = own_base + params.compression * own_change;

    var base_beyond = mat4x3f();
    var change_beyond = mat4x3f();
    var densest = max(vec4f(params.thin_density), density);
    for (var side = 0u; side < SIDES; side++) {
        let b = points_beyond(cell, side, params.points);
        let c = min(b, vec3u(params.points - 1u));
        base_beyond[side] = vec3f(base_density[b.x], base_density[b.y], base_density[b.z]);
        change_beyond[side] = select(vec3f(), vec3f(change[c.x], change[c.y], change[c.z]), b == c);
        densest = max(densest, (base_beyond[side] + params.compression * change_beyond[side]).xyzz);
    }

    let base = load_base_flow(cell);
    let gained = flow_of(e, trimmed(e, load_quadratic(cell, e)));
    let transports = upwinded(base, gained, params.compression);
    var defect = on_sides(vec4f(base_defect[at.x], base_defect[at.y], base_defect[at.z], base_defect[at.w]))
        + (gains_of(transports[0], own_base, base_beyond) + gains_of(transports[1], own_change, change_beyond));

    // The limiter's change, and its slope at each corner.
    let crossing = total(abs(crossings_of(base)));
    let more = total(crossings_of(gained) - 2.0 * negative_gain(crossings_of(base), crossings_of(gained)));
    let margins = margins_of(own_base, limited[cell]);
    let rise = margins_of(params.compression * own_change, limited[cell]);
    let lacks = more * min(margins + rise, vec4f()) + crossing * negative_gain(margins, rise);
    defect -= REFILLING * on_sides(lacks - total(lacks) / N);
    let refills = REFILLING * params.compression * (crossing + more) * vec4f(margins + rise < vec4f());

    if params.has_seepage == 1u {
        for (var i = 0u; i < SIDES; i++) {
            defect[i] -= (total(density) * seepage[at[i]] + params.compression * total(own_change) * base_seepage[at[i]]) / N;
        }
    }
    for (var i = 0u; i < SIDES; i++) {
        defects[at[i]] = defect[i];
    }
    let mass = e.volume / (N * (N + 1.0));
    if params.has_imbalance == 1u {
        let own = on_sides(vec4f(imbalance[at.x], imbalance[at.y], imbalance[at.z], imbalance[at.w]));
        defect -= swelling(mass / params.whole_bulk * on_sides(own + total(own))) * density;
    }

    var matrix = losses_of(transports[1]);
    let inertia = mass * max(max(densest.x, densest.y), max(densest.z, densest.w));
    for (var i = 0u; i < SIDES; i++) {
        let own = inertia * (params.fluidity * slope[at[i]] + params.rate);
        matrix[i] += on_sides(vec4f(own - refills[i] / N));
        matrix[i][i] += own + refills[i];
    }
    let inverse_matrix = inverted(matrix);
    let first = inverse_matrix * defect;
    for (var k = 0u; k < SIDES; k++) {
        for (var i = 0u; i < SIDES; i++) {
            rows[in_rows(cell, k * SIDES + i)] = inverse_matrix[k][i];
        }
        for (var pair = 0u; pair < PAIRS; pair++) {
            rows[in_rows(cell, INFLOWS + k * PAIRS + pair)] = transports[1].inflows[k][pair];
        }
        rows[in_rows(cell, FIRST_STEP + k)] = first[k];
        steps[at[k]] = first[k];
    }
}

// The upwind mass balance of each cell, and its row of the density step's equation.
//
// The defect is the base's plus its change, so that no large terms cancel.

struct UpwindParams {
    cells: u32,
    // The length of `change`.
    padded_cells: u32,
    // The length of `base_density`, in which the entering gas follows the cells.
    densities: u32,
    has_imbalance: u32,
    // As in `kernels::gas::StepLaw`.
    compression: f32,
    thin_density: f32,
    fluidity: f32,
    rate: f32,
    // (2μ + λ) / μ.
    whole_bulk: f32,
}

@group(0) @binding(0) var<uniform> params: UpwindParams;
@group(0) @binding(4) var<storage> base_density: array<f32>;
@group(0) @binding(5) var<storage> base_flux: array<f32>;
@group(0) @binding(6) var<storage> base_defect: array<f32>;
@group(0) @binding(7) var<storage> change: array<f32>;
@group(0) @binding(8) var<storage> slope: array<f32>;
@group(0) @binding(9) var<storage> imbalance: array<f32>;
@group(0) @binding(10) var<storage, read_write> defects: array<f32>;
// Blocked: the share of each neighbour's step, and then the first step.
@group(0) @binding(11) var<storage, read_write> rows: array<f32>;
@group(0) @binding(12) var<storage, read_write> steps: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread_index(id);
    if cell >= params.cells {
        return;
    }
    var e = load_element(cell);
    var u = load_velocity(cell, &e);
    // The base density, and its change.
    let own = vec2f(base_density[cell], change[cell]);
    let density = own.x + params.compression * own.y;
    var defect = base_defect[cell] - density * outflow(&e, &u);
    var densest = max(density, params.thin_density);
    var leaving = 0.0;
    var inflow = vec4f();
    for (var side = 0u; side < SIDES; side++) {
        let neighbour = cell_neighbour(cell, side);
        var other = own;
        if neighbour < params.padded_cells {
            other = vec2f(base_density[neighbour], change[neighbour]);
        } else if neighbour < params.densities {
            other = vec2f(base_density[neighbour], 0.0);
        }
        let base = base_flux[blocked(cell, SIDES, side)];
        let gained = linear_flux(&e, &u, side) + u.bubbles[side];
        let gained_inflow = min(gained + max(base, 0.0), -min(base, 0.0));
        let flux = params.compression * (base + gained);
        inflow[side] = -min(flux, 0.0);
        leaving += max(flux, 0.0);
        defect += inflow[side] * (other.y - own.y) - gained_inflow * (other.x - own.x) - params.compression * base * own.y;
        densest = max(densest, other.x + params.compression * other.y);
    }
    defects[cell] = defect;
    if params.has_imbalance == 1u {
        defect -= e.volume * density * imbalance[cell] / params.whole_bulk;
    }
    let inverse = 1.0 / (e.volume * densest * (params.fluidity * slope[cell] + params.rate) + leaving);
    for (var side = 0u; side < SIDES; side++) {
        rows[blocked(cell, SIDES + 1u, side)] = inflow[side] * inverse;
    }
    rows[blocked(cell, SIDES + 1u, SIDES)] = defect * inverse;
    steps[cell] = defect * inverse;
}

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

var<uniform> params: UpwindParams;
var<storage> base_density: array<f32>;
var<storage> base_flux: array<f32>;
var<storage> base_defect: array<f32>;
var<storage> change: array<f32>;
var<storage> slope: array<f32>;
var<storage> imbalance: array<f32>;
var<storage, read_write> defects: array<f32>;
// Blocked: the share of each neighbour's step, and then the first step.
var<storage, read_write> rows: array<f32>;
var<storage, read_write> steps: array<f32>;

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread_index(id);
    if cell >= params.cells {
        return;
    }
    let e = load_element(cell);
    let u = load_velocity(cell, e);
    let own_base = base_density[cell];
    let own_change = change[cell];
    let density = own_base + params.compression * own_change;

    // The same across each side: entering gas has no change, and where there is no gas the cell stands in.
    let neighbours = cell_words(cell, NEIGHBOURS);
    let b = select(vec4u(cell), neighbours, neighbours < vec4u(params.densities));
    let is_cell = b < vec4u(params.padded_cells);
    let c = select(vec4u(cell), b, is_cell);
    let other_base = vec4f(base_density[b.x], base_density[b.y], base_density[b.z], base_density[b.w]);
    let other_change = select(vec4f(), vec4f(change[c.x], change[c.y], change[c.z], change[c.w]), is_cell);
    let other = other_base + params.compression * other_change;
    let densest = max(max(density, params.thin_density), max(max(other.x, other.y), max(other.z, other.w)));

    let at = blocked(cell, SIDES, 0u) + BLOCK * EACH_SIDE;
    let base = vec4f(base_flux[at.x], base_flux[at.y], base_flux[at.z], base_flux[at.w]);
    let gained = linear_fluxes(e, u.vertices) + u.bubbles;
    let gained_inflow = min(gained + max(base, vec4f()), -min(base, vec4f()));
    let flux = params.compression * (base + gained);
    let inflow = -min(flux, vec4f());
    let leaving = total(on_sides(max(flux, vec4f())));
    let gains = inflow * (other_change - own_change) - gained_inflow * (other_base - own_base)
        - params.compression * base * own_change;
    var defect = base_defect[cell] - density * outflow(e, u) + total(on_sides(gains));
    let inverse = 1.0 / (e.volume * densest * (params.fluidity * slope[cell] + params.rate) + leaving);
    defects[cell] = defect;
    if params.has_imbalance == 1u {
        defect -= e.volume * density * imbalance[cell] / params.whole_bulk;
    }
    let row = blocked(cell, SIDES + 1u, 0u);
    rows[row] = inflow.x * inverse;
    rows[row + BLOCK] = inflow.y * inverse;
    rows[row + 2u * BLOCK] = inflow.z * inverse;
    if D == 3u {
        rows[row + 3u * BLOCK] = inflow.w * inverse;
    }
    rows[row + SIDES * BLOCK] = defect * inverse;
    steps[cell] = defect * inverse;
}

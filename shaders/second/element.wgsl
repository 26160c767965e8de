// The second-order element. The formulas are explained in `scheme/quadratic`. Goes after `cell.wgsl`.
//
// `backend/gpu/unroll.rs` unrolls each loop over one of these counts, or over D or SIDES.
const EDGES = D * SIDES / 2u;
const MIDDLES = EDGES + 1u;
// The sides with a bubble of their own.
const BUBBLED_SIDES = (D - 2u) * 4u;
// Of a side: the points of its rule, and the entries of a symmetric matrix on its corners.
const POINTS = 3u * (D - 1u);
const PAIRS = EDGES;

const ENDS = array(vec2u(0u, 1u), vec2u(0u, 2u), vec2u(1u, 2u), vec2u(0u, 3u), vec2u(1u, 3u), vec2u(2u, 3u));
const N = f32(SIDES);
const EDGE_MEAN = 4.0 / (N * (N + 1.0));

// Blocked: a cell's middles, the places of their shares in half a word each, and a word with two bits for each corner
// of each side, which give the corner that faces it.
var<storage> nodes: array<u32>;

const FACING = MIDDLES + (MIDDLES + 1u) / 2u;

fn node_word(cell: u32, number: u32) -> u32 {
    return nodes[blocked(cell, FACING + 1u, number)];
}

// One cell's share of a velocity or a load. The cell's own middle follows those of the edges.
struct Quadratic {
    vertices: mat4x3f,
    middles: array<vec3f, MIDDLES>,
    fluxes: vec4f,
}

// For each corner k, a vector for each other corner.
alias Pairs = array<mat4x3f, 4>;

// Where the corners of a cell stand in a vector on the points.
fn corner_points(cell: u32) -> vec4u {
    return cell * SIDES + EACH_SIDE;
}

// The corners' values of the linear function f with the means of f λ_i.
fn corner_values(means: vec4f) -> vec4f {
    return on_sides(N * ((N + 1.0) * means - total(means)));
}

// The vectors that multiply the sides' scalar bubbles when their fluxes are 1.
fn bubble_directions(e: Element) -> mat4x3f {
    return scaled(e.gradients, on_sides(-1.0 / (3.0 * e.volume * dots(e.gradients, e.gradients))));
}

// The vectors a_kj for which the mean of ∇u λ_k is Σ_j a_kj ⊗ ∇λ_j.
fn levers(e: Element, u: Quadratic) -> Pairs {
    var tails = relative(u.vertices, u.vertices[0]) * (1.0 / N);
    for (var edge = 0u; edge < EDGES; edge++) {
        tails[ENDS[edge].x] += EDGE_MEAN * u.middles[edge];
        tails[ENDS[edge].y] += EDGE_MEAN * u.middles[edge];
    }
    var heads = tails;
    var mean = u.middles[EDGES];
    if D == 3u {
        let faces = scaled(bubble_directions(e), u.fluxes);
        heads -= faces;
        mean += faces * vec4f(0.5);
    }
    var found = Pairs();
    for (var edge = 0u; edge < EDGES; edge++) {
        const i = ENDS[edge].x;
        const j = ENDS[edge].y;
        let own = EDGE_MEAN * u.middles[edge] + mean;
        found[i][j] = heads[j] - tails[i] + own;
        found[j][i] = heads[i] - tails[j] + own;
    }
    return found;
}

// The transpose of `levers`.
fn from_levers(e: Element, forces: Pairs) -> Quadratic {
    var load = Quadratic();
    var heads = mat4x3f();
    var tails = mat4x3f();
    for (var edge = 0u; edge < EDGES; edge++) {
        const i = ENDS[edge].x;
        const j = ENDS[edge].y;
        tails[i] -= forces[i][j] - forces[j][i];
        tails[j] += forces[i][j] - forces[j][i];
        heads[i] += forces[j][i];
        heads[j] += forces[i][j];
        load.middles[edge] = forces[i][j] + forces[j][i];
        load.middles[EDGES] += load.middles[edge];
    }
    for (var edge = 0u; edge < EDGES; edge++) {
        load.middles[edge] = EDGE_MEAN * (load.middles[edge] + tails[ENDS[edge].x] + tails[ENDS[edge].y]);
    }
    load.vertices = tails * (1.0 / N);
    if D == 3u {
        load.fluxes = -dots(relative(heads, 0.5 * load.middles[EDGES]), bubble_directions(e));
    }
    return load;
}

// ∫ div u λ_k.
fn expansions_of(e: Element, u: Quadratic) -> vec4f {
    let all_levers = levers(e, u);
    var means = vec4f();
    for (var k = 0u; k < SIDES; k++) {
        means[k] = total(dots(all_levers[k], e.gradients));
    }
    return e.volume * means;
}

// What each side's bubble with the flux 1 has of a mean, beyond that of its RT0 function.
fn missing_means(e: Element) -> mat4x3f {
    return 0.5 * bubble_directions(e) + relative(e.edges, e.edges * vec4f(0.25)) * (1.0 / (3.0 * e.volume));
}

// Takes the normal trace off the slip sides.
fn trimmed(e: Element, whole: Quadratic) -> Quadratic {
    var u = whole;
    if all(e.slip == vec4f()) {
        return u;
    }
    for (var side = 0u; side < SIDES; side++) {
        let normal = e.slip[side] * e.gradients[side];
        let arms = relative(e.edges, e.edges[side]);
        let changes = scaled(arms, normal * u.vertices);
        u.vertices += changes;
        u.middles[EDGES] -= changes * vec4f(1.0 / N);
        for (var edge = 0u; edge < EDGES; edge++) {
            if all(ENDS[edge] != vec2u(side)) {
                let change = dot(u.middles[edge], normal) * 0.5 * (arms[ENDS[edge].x] + arms[ENDS[edge].y]);
                u.middles[edge] += change;
                u.middles[EDGES] -= EDGE_MEAN * change;
            }
        }
    }
    return u;
}

// The transpose of `trimmed`.
fn trimmed_load(e: Element, whole: Quadratic) -> Quadratic {
    var load = whole;
    if all(e.slip == vec4f()) {
        return load;
    }
    for (var side = 0u; side < SIDES; side++) {
        let normal = e.slip[side] * e.gradients[side];
        let arms = relative(e.edges, e.edges[side]);
        let along = dots(relative(load.vertices, load.middles[EDGES] / N), arms);
        load.vertices += scaled(mat4x3f(normal, normal, normal, normal), along);
        for (var edge = 0u; edge < EDGES; edge++) {
            if all(ENDS[edge] != vec2u(side)) {
                let force = load.middles[edge] - EDGE_MEAN * load.middles[EDGES];
                load.middles[edge] += dot(force, 0.5 * (arms[ENDS[edge].x] + arms[ENDS[edge].y])) * normal;
            }
        }
    }
    return load;
}

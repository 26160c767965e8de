// What the mass balance and its sweeps share. A side's corners follow the corner opposite to it, in a circle.

// Blocked: the inverse of a cell's own block by columns, its inflows, and its first step.
var<storage, read_write> rows: array<f32>;

const NO_CELL = 0xffffffffu;
const INFLOWS = SIDES * SIDES;
const FIRST_STEP = INFLOWS + SIDES * PAIRS;

// The corners of each entry of a side's symmetric matrix.
const PAIRED = array(vec2u(0u, 0u), vec2u(0u, 1u), vec2u(1u, 1u), vec2u(0u, 2u), vec2u(1u, 2u), vec2u(2u, 2u));

// For each side, ∫ λ_a λ_b |Πu·n| over the part through which gas enters.
alias Inflows = array<array<f32, PAIRS>, SIDES>;

fn in_rows(cell: u32, number: u32) -> u32 {
    return blocked(cell, FIRST_STEP + SIDES, number);
}

// The points beyond a side's corners, as `Boundaries::points_beyond` gives them. Entering gas follows so many `points`.
fn points_beyond(cell: u32, side: u32, points: u32) -> vec3u {
    let other = cell_word(cell, NEIGHBOURS + side);
    let corners = (vec3u(node_word(cell, FACING)) >> (2u * (side * D + EACH_AXIS))) & vec3u(3u);
    let inside = select(cell, other, other < points / SIDES) * SIDES + corners;
    let entering = points + (other - points / SIDES) * D + EACH_AXIS;
    return select(inside, entering, other >= points / SIDES && other != NO_CELL);
}

// What the inflows bring to each corner, of a density that has a column for each side.
fn brought(inflows: Inflows, density: mat4x3f) -> vec4f {
    var sums = vec4f();
    for (var side = 0u; side < SIDES; side++) {
        for (var pair = 0u; pair < PAIRS; pair++) {
            const a = PAIRED[pair].x;
            const b = PAIRED[pair].y;
            sums[(side + 1u + a) % SIDES] += inflows[side][pair] * density[side][b];
            if a != b {
                sums[(side + 1u + b) % SIDES] += inflows[side][pair] * density[side][a];
            }
        }
    }
    return sums;
}

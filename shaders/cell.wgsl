// The mesh's table, and a cell's geometry. The twin of `backend/cpu/patch.rs`.
//
// A vec4 has a number for each side or corner, and a mat4x3 a vector. A triangle's fourth is zero.

// Blocked: a cell's D × D edge components, then its vertices, faces, neighbours and two words of places.
var<storage> cells: array<u32>;

const VERTICES = D * D;
const FACES = VERTICES + SIDES;
const NEIGHBOURS = FACES + SIDES;
const PLACES = NEIGHBOURS + SIDES;

// A face is stored as 4 × its index + one of these, or + 0 where the cell lends it to another of its tile.
const BORROWED = 1u;
const ALONE = 2u;
const SLIP = 3u;

// The last axis and the last side are named twice in 2D, so that one text loads both shapes.
const EACH_AXIS = vec3u(0u, 1u, D - 1u);
const EACH_SIDE = vec4u(0u, 1u, 2u, D);

fn in_space(v: vec3f) -> vec3f {
    return vec3f(v.xy, select(0.0, v.z, D == 3u));
}

fn on_sides(v: vec4f) -> vec4f {
    return vec4f(v.xyz, select(0.0, v.w, D == 3u));
}

fn at_corners(a: vec3f, b: vec3f, c: vec3f, d: vec3f) -> mat4x3f {
    return mat4x3f(a, b, c, select(vec3f(), d, D == 3u));
}

fn total(v: vec4f) -> f32 {
    return v.x + v.y + v.z + v.w;
}

// a_i · b_i.
fn dots(a: mat4x3f, b: mat4x3f) -> vec4f {
    return on_sides(vec4f(dot(a[0], b[0]), dot(a[1], b[1]), dot(a[2], b[2]), dot(a[3], b[3])));
}

// s_i a_i.
fn scaled(a: mat4x3f, s: vec4f) -> mat4x3f {
    return at_corners(s.x * a[0], s.y * a[1], s.z * a[2], s.w * a[3]);
}

// a_i − origin.
fn relative(a: mat4x3f, origin: vec3f) -> mat4x3f {
    return at_corners(a[0] - origin, a[1] - origin, a[2] - origin, a[3] - origin);
}

// The sum of a_j over j ≠ i.
fn others(a: mat4x3f) -> mat4x3f {
    let low = a[0] + a[1];
    let high = a[2] + a[3];
    return at_corners(a[1] + high, a[0] + high, low + a[3], low + a[2]);
}

// Where the `number`th of a cell's `count` numbers stands in a blocked array.
fn blocked(cell: u32, count: u32, number: u32) -> u32 {
    return cell / BLOCK * count * BLOCK + cell % BLOCK + number * BLOCK;
}

fn cell_word(cell: u32, number: u32) -> u32 {
    return cells[blocked(cell, PLACES + 2u, number)];
}

fn cell_words(cell: u32, first: u32) -> vec4u {
    let at = first + EACH_SIDE;
    return vec4u(cell_word(cell, at.x), cell_word(cell, at.y), cell_word(cell, at.z), cell_word(cell, at.w));
}

fn cell_edge(cell: u32, edge: u32) -> vec3f {
    let at = edge * D + EACH_AXIS;
    return in_space(bitcast<vec3f>(vec3u(cell_word(cell, at.x), cell_word(cell, at.y), cell_word(cell, at.z))));
}

// One cell's share of a velocity or a load. Bubbles point out of the cell.
struct Local {
    vertices: mat4x3f,
    bubbles: vec4f,
}

struct Element {
    // x_i − x_0.
    edges: mat4x3f,
    // ∇λ_i.
    gradients: mat4x3f,
    volume: f32,
    faces: vec4u,
    // 1 where the cell owns the face, −1 where not, and 0 for slip.
    signs: vec4f,
    // 1 for a slip side.
    slip: vec4f,
}

fn load_element(cell: u32) -> Element {
    let a = cell_edge(cell, 0u);
    let b = cell_edge(cell, 1u);
    // A triangle is a prism of height 1.
    let c = select(vec3f(0.0, 0.0, 1.0), cell_edge(cell, D - 1u), D == 3u);
    let determinant = dot(a, cross(b, c));
    let g = at_corners(vec3f(), cross(b, c) / determinant, cross(c, a) / determinant, cross(a, b) / determinant);
    let faces = cell_words(cell, FACES);
    let slip = on_sides(vec4f(faces % 4u == vec4u(SLIP)));
    return Element(
        at_corners(vec3f(), a, b, c),
        mat4x3f(-(g[1] + g[2] + g[3]), g[1], g[2], g[3]),
        determinant / f32(D * (D - 1u)),
        faces,
        on_sides(select(1.0 - slip, vec4f(-1.0), faces % 4u == vec4u(BORROWED))),
        slip,
    );
}

// What the slip sides' bubble loads put on their vertices: the transpose of the tie in `velocity.wgsl`.
fn folded(e: Element, bubbles: vec4f) -> mat4x3f {
    return others(scaled(e.gradients, e.slip * bubbles * e.volume));
}

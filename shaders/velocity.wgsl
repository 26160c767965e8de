// A cell's share of the velocity, and its fluxes. Goes after `cell.wgsl`.

var<storage> vertex_velocity: array<f32>;
var<storage> bubbles: array<f32>;

fn velocity_at(vertex: u32) -> vec3f {
    let at = vertex * D + EACH_AXIS;
    return in_space(vec3f(vertex_velocity[at.x], vertex_velocity[at.y], vertex_velocity[at.z]));
}

// The P1 part's flux out through each side.
fn linear_fluxes(e: Element, vertices: mat4x3f) -> vec4f {
    return -e.volume * dots(e.gradients, others(vertices));
}

// A slip side's bubble is tied to cancel the P1 part's flux.
fn load_velocity(cell: u32, e: Element) -> Local {
    let v = cell_words(cell, VERTICES);
    let f = e.faces / 4u;
    let vertices = at_corners(velocity_at(v.x), velocity_at(v.y), velocity_at(v.z), velocity_at(v.w));
    let stored = vec4f(bubbles[f.x], bubbles[f.y], bubbles[f.z], bubbles[f.w]);
    return Local(vertices, on_sides(e.signs * stored - e.slip * linear_fluxes(e, vertices)));
}

// |T| div_h u.
fn outflow(e: Element, u: Local) -> f32 {
    return e.volume * total(dots(relative(u.vertices, u.vertices[0]), e.gradients)) + total(u.bubbles);
}

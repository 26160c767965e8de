// Writes a cell's load where `gather_vertices.wgsl` or `gather_faces.wgsl` finds it. WGSL has no
// float atomics, and summing in a fixed order makes a run repeat bit for bit. The kernel declares
// `shares`.

fn scatter(cell: u32, e: ptr<function, Element>, load: ptr<function, Local>, factor: f32, bubble_rows: bool) {
    for (var i = 0u; i < SIDES; i++) {
        if !bubble_rows {
            for (var k = 0u; k < D; k++) {
                shares[blocked(cell, SIDES, i) * D + k] = factor * (*load).vertices[i][k];
            }
        } else {
            let pair = (*e).faces[i] / 4u * 2u;
            let kind = (*e).faces[i] % 4u;
            shares[pair + u32(kind == BORROWED)] = factor * (*e).signs[i] * (*load).bubbles[i];
            if kind >= OUTER {
                shares[pair + 1u] = 0.0;
            }
        }
    }
}

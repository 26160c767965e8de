// As `record.wgsl`, for a step that is its own dual and is rounded to the upper half of its bits. A word of the
// history holds two slots. It is stored in blocks of GROUP numbers, with all words of a block together.

struct RecordRoundedParams {
    len: u32,
    used_slots: u32,
    next_slot: u32,
    // Of this dispatch.
    first_row: u32,
    // The numbers that one workgroup takes.
    span: u32,
}

alias Sum = mat2x4f;

var<uniform> params: RecordRoundedParams;
var<storage, read_write> history: array<u32>;
var<storage> latest: array<f32>;
var<storage, read_write> rows: array<vec4f>;

const_assert HISTORY == 6u;
const UPPER = 0xffff0000u;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let first = group_index(group) * params.span;
    let is_odd = params.next_slot % 2u == 1u;
    // Of the even slots and the step itself, and of the odd slots.
    var even = vec4f();
    var odd = vec3f();
    for (var i = first + thread; i < min(first + params.span, params.len); i += GROUP) {
        let block = i / GROUP * GROUP;
        let at = block * (HISTORY / 2u) + i % GROUP + vec3u(0u, 1u, 2u) * min(GROUP, params.len - block);
        let words = vec3u(history[at.x], history[at.y], history[at.z]);
        let bits = (bitcast<u32>(latest[i]) + 0x8000u) & UPPER;
        let value = bitcast<f32>(bits);
        even += value * vec4f(bitcast<vec3f>(words & vec3u(UPPER)), value);
        odd += value * bitcast<vec3f>(words << vec3u(16u));
        let is_next = vec3u(vec3u(0u, 1u, 2u) == vec3u(params.next_slot / 2u));
        let old = dot(words, is_next);
        history[dot(at, is_next)] = select(bits | (old & ~UPPER), (old & UPPER) | (bits >> 16u), is_odd);
    }
    let used = vec4u(params.used_slots);
    let total = group_sum(thread, mat2x4f(
        select(vec4f(), vec4f(even.x, odd.x, even.y, odd.y), vec4u(0u, 1u, 2u, 3u) < used),
        vec4f(select(vec2f(), vec2f(even.z, odd.z), vec2u(4u, 5u) < used.xy), even.w, 0.0),
    ));
    if thread == 0u {
        let row = params.first_row + group_index(group);
        rows[2u * row] = total[0];
        rows[2u * row + 1u] = total[1];
    }
}

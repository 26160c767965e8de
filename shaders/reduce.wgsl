// Sums the kernel's type `Sum` over a workgroup, in a fixed order. Barriers are dear, so each thread
// should have summed many items first.

var<workgroup> gathered: array<Sum, GROUP>;

// Sixteen threads' sums at a time.
fn narrow(thread: u32, width: u32) {
    workgroupBarrier();
    if thread < width {
        var sum = gathered[thread];
        for (var other = 1u; other < 16u; other++) {
            sum += gathered[thread + other * width];
        }
        gathered[thread] = sum;
    }
}

fn group_sum(thread: u32, own: Sum) -> Sum {
    const_assert GROUP == 16u * 16u;
    gathered[thread] = own;
    narrow(thread, 16u);
    narrow(thread, 1u);
    workgroupBarrier();
    return gathered[0];
}

//! Grids with more workgroups than one axis may have, and buffers past the limits.

use crate::ErrorKind;
use crate::backend::gpu::Context;
use crate::backend::gpu::shader::GROUP;
use crate::backend::gpu::stream::Stream;
use crate::backend::tests::adapters;
use crate::kernels::density::MassSumsParams;
use crate::kernels::vectors::AxpbyParams;
use crate::terms::shaders;

const GROUPS: usize = 65_600;

#[test]
fn every_thread_and_every_workgroup_of_a_large_grid_runs_once() {
    let len = GROUPS * GROUP - 5;
    let counting: Vec<f32> = (0..len).map(|i| i as f32).collect();
    let runs: Vec<[u32; 4]> = (0..GROUPS as u32).map(|run| [run, run + 1, run, run + 1]).collect();
    for (api, adapter) in adapters() {
        let mut stream = Stream::new(&Context::open(&adapter).unwrap(), &shaders(), 2, len, None).unwrap();
        let (x, y) = (stream.upload(&counting), stream.upload(&counting));
        stream.run(AxpbyParams { len: len as u32, a: 1.0, b: 1.0, clears: 0 }, len, &[&x, &y]);
        let [doubled] = stream.read([(&y, len)]).unwrap();
        assert_eq!((0..len).find(|&i| doubled[i] != 2.0 * counting[i]), None, "{api:?}");

        let (runs, ones, sums) =
            (stream.upload(&runs), stream.upload(&vec![1.0_f32; GROUPS]), stream.buffer(2 * GROUPS));
        stream.run_groups(
            MassSumsParams { runs: GROUPS as u32 },
            GROUPS,
            GROUPS,
            &[&runs, &ones, &x, &y, &sums],
        );
        let [sums] = stream.read([(&sums, 2 * GROUPS)]).unwrap();
        assert_eq!(
            (0..GROUPS).find(|&run| sums[2 * run..][..2] != [counting[run], doubled[run]]),
            None,
            "{api:?}"
        );
    }
}

#[test]
fn a_failed_allocation_fails_the_next_wait_and_gives_no_zeros() {
    for (api, adapter) in adapters() {
        // One stream's shortage is not the next one's.
        let context = Context::open(&adapter).unwrap();
        let too_large = adapter.largest_buffer() as usize / 4 + 4;
        for (len, memory, words) in
            [(1 << 20, Some(1 << 20), "--gpu-memory"), (too_large, None, "one buffer")]
        {
            let mut stream = Stream::new(&context, &[], 2, 4, memory).unwrap();
            let buffer = stream.buffer(len);
            let error = stream.read([(&buffer, 4)]).unwrap_err();
            assert!(
                error.kind() == ErrorKind::Device && error.to_string().contains(words),
                "{api:?}: {error}"
            );
        }
    }
}

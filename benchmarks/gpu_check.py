"""Compiles a batch's chunks for an H100, with no GPU present. Exits with 1 above a cap.

`make gpu-check` installs what it needs. docs/performance.md has the method.
"""

import functools
import math
import statistics
import sys
from collections.abc import Callable
from typing import Any, NamedTuple
from unittest import mock

import jax
import numpy as np
from jax.experimental import topologies
from launches import Cost, cost_of, named_loops

import mtbejax as mj
from mtbejax.batches import job

#: NVIDIA's figures for an H100 SXM with 80 GB, by the names of XLA's `GpuDeviceInfoProto`.
H100 = {
    "core_count": 132,
    "fpus_per_core": 128,
    "clock_rate_ghz": 1.98,
    "device_memory_size": 85 * 10**9,
    "memory_bandwidth": 3352 * 10**9,
    "l2_cache_size": 50 * 2**20,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "registers_per_block_limit": 2**16,
    "registers_per_core_limit": 2**16,
    "shared_memory_per_block": 48 * 2**10,
    "shared_memory_per_block_optin": 227 * 2**10,
    "shared_memory_per_core": 228 * 2**10,
    "cuda_compute_capability": "{ major: 9 }",
}


loaded = functools.cache(mj.load)


class Case(NamedTuple):
    members: int
    run: Callable[..., mj.Batch]
    cap: Cost


def rems(members: int, **options: Any) -> mj.Batch:
    sizes = {"public-consumption.gc": np.linspace(0.1, 1, members)}
    model = loaded("rems")
    return mj.batch(model, "public-consumption", parameters=sizes, keep=["gdp"], **options)


def mtbe(members: int, **options: Any) -> mj.Batch:
    noise = mj.Noise({"PCR_a": 0.006, "PIR_a": 0.03, "XGER_a": 0.04})
    options |= {"periods": 20, "keep": ["YER", "PCR", "HICP", "URX"]}
    return mj.batch(loaded("mtbe2004"), noise=noise, members=members, **options)


CASES = {
    "REMS, 256 members over 400 quarters": Case(256, rems, Cost(3000, 25)),
    "MTBE 2004, 2,048 members over 20 quarters": Case(2048, mtbe, Cost(5000, 200)),
}


def h100() -> jax.Device:
    figures = " ".join(f"{name}: {value}" for name, value in H100.items())
    target = (
        f'platform_name: "CUDA" device_description_str: "H100" gpu_device_info {{ {figures} }} '
        "runtime_version { major: 12 minor: 9 } dnn_version_info { major: 9 minor: 7 }"
    )
    topology = topologies.get_topology_desc(platform="cuda", target_config=target, topology="1x1x1")
    return topology.devices[0]


def measured(case: Case) -> Cost:
    """The same chunk first runs on the CPU, which tells how long its loops are."""
    compile_chunk, asked = job.chunk_program.__wrapped__, []

    def counting(*arguments: Any) -> Callable[..., Any]:
        with named_loops(counted=True) as trips:
            asked.append((*arguments, trips))
            return compile_chunk(*arguments)

    with mock.patch.object(job, "chunk_program", counting):
        runs = case.run(case.members, chunk=case.members, kernels="straight", progress=False)
    jax.effects_barrier()
    [(work, _, shapes, trips)] = asked
    assert not runs.failures
    with named_loops(counted=False):
        hlo = compile_chunk(work, (h100(),), shapes).as_text()
    return cost_of(hlo, {name: statistics.mean(counts) for name, counts in trips.items()})


def main() -> int:
    jax.config.update("jax_platforms", "cpu")
    verdicts = []
    for label, case in CASES.items():
        launches, syncs = map(math.ceil, measured(case))
        verdicts.append(launches <= case.cap.launches and syncs <= case.cap.syncs)
        found = f"{launches:,} launches and {syncs:,} syncs"
        cap = f"{case.cap.launches:,} and {case.cap.syncs:,}"
        print(f"{'met   ' if verdicts[-1] else 'MISSED'} {label}: {found}, of at most {cap}")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())

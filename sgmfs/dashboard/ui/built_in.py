"""The samples and benchmarks that the pages offer, and their titles."""

from sgmfs.data import BENCHMARKS, SAMPLES
from sgmfs.data.benchmarks import Benchmark
from sgmfs.data.samples import Sample

BUILT_IN: dict[str, Sample | Benchmark] = {**SAMPLES, **BENCHMARKS}


def built_in_title(name: str) -> str:
    title = BUILT_IN[name].title
    return f"{title} (benchmark)" if name in BENCHMARKS else title

# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks against stock blocks, and the whole link as a flowgraph."""

import resource

import numpy as np
from gnuradio import analog, blocks, gr, mdpsm

from support import gaussian, random_bytes
from timing import busy, cores, medians, per_item

COMPLEX = gr.sizeof_gr_complex


def precoder():
    """The peer gets the symbol on one of four streams, as a matrix product needs it."""
    scheme, rng, period = mdpsm.scheme(coherence=1000), np.random.default_rng(1), 8000
    p, beta = mdpsm.zero_forcing(gaussian(rng, 4, 4))
    antennas, symbols = rng.integers(4, size=period), scheme.points(0)[rng.integers(4, size=period)]

    def build(ours, repeat):
        graph = gr.top_block()
        if ours:
            block = mdpsm.precoder(scheme, 0)
            sources = [blocks.vector_source_b(antennas, repeat),
                       blocks.vector_source_c(symbols, repeat),
                       blocks.vector_source_c(p.ravel(), True, 16),
                       blocks.vector_source_f([float(beta)], True)]
        else:
            block = blocks.multiply_matrix_cc((np.sqrt(beta) * p).tolist(), gr.TPP_DONT)
            sources = [blocks.vector_source_c(symbols * (antennas == a), repeat) for a in range(4)]
        for port, source in enumerate(sources):
            source.set_min_output_buffer(0, 32768)
            graph.connect(source, (block, port))
        return graph, block

    def outputs(ours):
        graph, block = build(ours, False)
        sinks = [blocks.vector_sink_c() for _ in range(4)]
        for port, sink in enumerate(sinks):
            graph.connect((block, port), sink)
        graph.run()
        return [sink.data() for sink in sinks]

    def work_time(ours):
        graph, block = build(ours, True)
        for port in range(4):
            graph.connect((block, port), blocks.null_sink(COMPLEX))
        return busy(graph, block)

    np.testing.assert_allclose(outputs(True), outputs(False), atol=1e-5)
    with cores(1):
        return medians(lambda: work_time(True), lambda: work_time(False))


def gaussians():
    def sources():
        return (mdpsm.fading_source(mdpsm.scheme(), 0), 16), (
            analog.noise_source_c(analog.GR_GAUSSIAN, 1, 1), 1)

    for source, width in sources():
        graph, sink = gr.top_block(), blocks.vector_sink_c(width)
        graph.connect(source, blocks.head(COMPLEX * width, 10**6 // width), sink)
        graph.run()
        power = abs(np.array(sink.data()))**2
        assert abs(power.mean() - 1) < 0.01 and abs(np.mean(power**2) - 2) < 0.03

    def job(index):
        graph, (source, width) = gr.top_block(), sources()[index]
        graph.connect(source, blocks.null_sink(COMPLEX * width))
        return busy(graph, source) / width

    with cores(1):
        return medians(lambda: job(0), lambda: job(1))


def whole_link(n_bytes):
    """Seconds a channel use, with coherence 1000 and noise."""
    scheme, graph = mdpsm.scheme(coherence=1000), gr.top_block()
    link = mdpsm.link(scheme, 60)
    source = blocks.vector_source_b(list(random_bytes(65536)), True)
    source.set_min_output_buffer(0, 262144)
    graph.connect(source, link, blocks.head(1, n_bytes), blocks.null_sink(1))
    return per_item(n_bytes, graph.run)


def scaling():
    """Time and peak memory for ten times the input, over those for the input."""
    def job(n):
        return whole_link(n) * n, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    (short, small), (long, large) = job(2 * 10**7), job(2 * 10**8)
    return long / short, large / small

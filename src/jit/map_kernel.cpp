#include "jit/kernels.hpp"

namespace xddot::jit {

Module map_kernel(const expr::Graph& graph, std::span<const expr::NodeId> results, std::span<const expr::NodeId> inputs,
                  std::span<const expr::NodeId> arguments, const Target& target, unsigned width) {
    const CaseLanes lanes{width, {}};
    Builder b;
    Emitter outer{b, graph, target};
    if (graph.has_arrays()) b.begin_arrays(b.get(&MapFrame::workspace), target.width);
    outer.load(inputs, b.get(&MapFrame::inputs));
    outer.hoist(results, expr::role::parameter);
    const Variable row{b.integer(0)};
    b.loop([&] {
        b.leave_if(row.get() == b.get(&MapFrame::count));
        Emitter inner = outer.inner(0);
        inner.bind(arguments,
                   lanes.load(b.advance(b.get(&MapFrame::arguments), row.get() * b.get(&MapFrame::argument_stride)), 0,
                              graph, arguments));
        lanes.store(b.advance(b.get(&MapFrame::results), row.get() * b.get(&MapFrame::result_stride)), 0, inner,
                    results);
        row.set(row.get() + b.integer(1));
    });
    return b.finish();
}

} // namespace xddot::jit

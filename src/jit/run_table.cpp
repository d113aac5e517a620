#include "jit/run_table.hpp"

#include "expr/operations.hpp"

#include <bit>

namespace xddot::jit {
namespace {

using expr::Length;
using expr::NodeId;
using expr::Op;

/// In operations on one element: some microseconds, beside which handing a task over costs little.
constexpr Length least_work_of_task = 100'000;
constexpr Length fewest_tasks = 4;
constexpr Length most_tasks = 256;
/// For each element of a task's own copy of a result, which must be cleared and then added to the others.
constexpr Length terms_worth_a_copy = 30;
/// A row shorter than so many vectors is not worth aligning.
constexpr Length vectors_worth_aligning = 8;

/// Places in a task; all of them if the loop is too light to share.
Length task_length(const expr::Graph& graph, const expr::Loop& loop) {
    Length work = 1;
    for (const NodeId id : loop.body) {
        const Op op = graph[id].op;
        work += expr::operation(op).is_library_call() ? 20 : op == Op::Div || op == Op::Sqrt ? 8 : 1;
    }
    Length count = std::min(loop.length * work / least_work_of_task, most_tasks);
    for (const NodeId id : loop.reductions)
        if (RunTable::is_scattered(graph, id))
            count = std::min(count, loop.length / (terms_worth_a_copy * graph[id].length));
    // A power of two is shared evenly.
    count = static_cast<Length>(std::bit_floor(static_cast<std::uint64_t>(count)));
    return count < fewest_tasks ? loop.length : (loop.length / count / 8 + 1) * 8;
}

} // namespace

bool RunTable::is_scattered(const expr::Graph& graph, NodeId reduction) {
    const expr::IndexMap& map = *graph.map_of(graph[reduction].slots[1]);
    return graph[reduction].length == 1 || map.stride != 0 ||
           !std::ranges::is_sorted(map.runs, {}, &expr::IndexMap::Run::offset);
}

RunTable::RunTable(const expr::Graph& graph, const expr::Loop& loop, unsigned vector_width) : tasks{0} {
    std::vector<const expr::IndexMap*> maps;
    const auto use = [&](NodeId map) {
        if (!columns.try_emplace(map, width).second) return;
        maps.push_back(graph.map_of(map).get());
        width += maps.back()->source_lengths.size() > 1 ? 2U : 1U;
    };
    for (const NodeId id : loop.body) {
        if (std::ranges::binary_search(loop.in_memory, id)) continue;
        if (graph[id].op == Op::Map) use(id);
        if (graph[id].op == Op::Gather) use(graph[id].slots[1]);
    }
    std::vector<const expr::IndexMap*> sums;
    for (const NodeId id : loop.reductions) {
        if (graph[id].length == 1) continue;
        use(graph[id].slots[1]);
        if (!is_scattered(graph, id)) sums.push_back(graph.map_of(graph[id].slots[1]).get());
    }
    const Length of_task = task_length(graph, loop);
    for (Length place = 0, task_end = of_task; place < loop.length;) {
        const auto starts_run = [&](const expr::IndexMap* map) { return map->runs[map->run_at(place)].first == place; };
        if (place >= task_end && std::ranges::all_of(sums, starts_run)) {
            tasks.push_back(std::ssize(cells));
            task_end = (place / of_task + 1) * of_task;
        }
        Length end = sums.empty() ? std::min(task_end, loop.length) : loop.length;
        const std::size_t row = cells.size();
        cells.resize(row + column_count);
        for (const expr::IndexMap* map : maps) {
            const std::size_t run = map->run_at(place);
            const expr::IndexMap::Run at = map->from(place);
            end = std::min(end, map->runs[run].first + map->count_of(run));
            cells.push_back(map->source_lengths.empty() ? std::bit_cast<std::int64_t>(at.offset)
                                                        : static_cast<std::int64_t>(at.offset));
            if (map->source_lengths.size() > 1) cells.push_back(static_cast<std::int64_t>(at.source));
        }
        if (!loop.stored.empty() && place % vector_width != 0 && end - place > vectors_worth_aligning * vector_width)
            end = (place / vector_width + 1) * vector_width;
        cells[row + first] = place;
        cells[row + count] = end - place;
        place = end;
    }
    tasks.push_back(std::ssize(cells));
}

} // namespace xddot::jit

#include "jit/packs.hpp"

#include "jit/array_values.hpp"

#include <bit>

namespace xddot::jit {

Value Pack::load(const CaseLanes& cases, Value memory, std::size_t slot, const expr::Graph& graph) const {
    return size > 1 ? memory.builder->load(memory, slot + offset, size)
                    : cases.load(memory, slot + offset, graph, {&symbol, 1}).front();
}

void Pack::store(const CaseLanes& cases, Value memory, std::size_t slot, Value value) const {
    if (size > 1) memory.builder->store(memory, slot + offset, value);
    else cases.store(memory, slot + offset, value);
}

Value Pack::gather(std::span<const Value> all) const {
    const std::span own = all.subspan(first, size);
    return own.front().builder->concatenate({own.begin(), own.end()});
}

// Two vectors are summed into one at each level, as in a transposition, so no lane is wasted.
Value Pack::sum_lanes(std::span<const Value> all) const {
    Builder& b = *all.front().builder;
    const auto halved = [&](Value sums, unsigned width) {
        for (unsigned half = sums.width() / 2; half >= width; half /= 2)
            sums = b.slice(sums, 0, half) + b.slice(sums, half, half);
        return sums;
    };
    std::vector<Value> sums;
    for (const Value own : all.subspan(first, size)) sums.push_back(halved(own, std::max(size, 4U)));
    for (unsigned block = 1; block < size; block *= 2)
        for (std::size_t i = 0; i < size; i += std::size_t{2} * block)
            sums[i] =
                b.interleave(sums[i], sums[i + block], block, 0) + b.interleave(sums[i], sums[i + block], block, 1);
    return halved(sums.front(), size);
}

void Pack::append_members(Value value, std::vector<Value>& all) const {
    for (unsigned lane = 0; lane < size; ++lane) all.push_back(size > 1 ? value.builder->slice(value, lane, 1) : value);
}

Value Pack::across(Value value, const std::function<Value(Value, Value)>& combine) const {
    return size > 1 ? reduce_lanes(value, combine) : value;
}

std::vector<Pack> packs_of(const derive::StepProgram& program, const Target& target, unsigned cases) {
    const model::System& system = program.piecewise.system;
    // A projection changes the values one by one.
    const bool stand_alone = cases > 1 || system.graph.has_arrays() || !program.manifold.projection.empty();
    const std::size_t widest = stand_alone ? 1 : target.width;
    const expr::Nodes moving = expr::join({system.x, system.v});
    const std::vector<std::optional<std::size_t>> lattices = program.lattice_of_each();

    std::vector<Pack> packs;
    for (std::size_t first = 0, offset = 0; first < moving.size();) {
        const auto is_alike = [&](std::size_t i) {
            return i < moving.size() && program.decay[i] == program.decay[first] && lattices[i] == lattices[first];
        };
        unsigned size = 1;
        while (size < widest && is_alike(first + size)) ++size;
        size = std::bit_floor(size);
        packs.push_back({first, size, offset, moving[first], program.decay[first], lattices[first]});
        offset += system.graph.length_of(std::span{moving}.subspan(first, size));
        first += size;
    }
    return packs;
}

} // namespace xddot::jit

#include "expr/sparse.hpp"

#include "expr/arrays.hpp"
#include "expr/linear_system.hpp"
#include "expr/list.hpp"
#include "expr/operations.hpp"
#include "expr/slopes.hpp"

#include <numeric>

namespace xddot::expr {
namespace {

using Band = SparseMatrix::Band;
using Indices = SparseMatrix::Places;

/// Each is a loop in the kernel. Their number can double with each family that is defined from another.
constexpr std::size_t most_paths = 20'000;

std::int32_t place_in(const Indices& places, Length k) {
    return places.empty() ? static_cast<std::int32_t>(k) : places[static_cast<std::size_t>(k)];
}

void write_places(IndexMapWriter& writer, const Indices& places, Length length, Length shift = 0) {
    if (places.empty()) writer.add(0, static_cast<double>(shift), 1, length);
    for (const std::int32_t place : places) writer.add(0, static_cast<double>(place + shift));
}

Expr taken_at(Expr values, const Indices& places, Length length) {
    if (values.node().length == 1) return values;
    IndexMapWriter writer;
    write_places(writer, places, length);
    return gather(values, writer.finish({values.node().length}));
}

Expr summed_at(Expr values, const Indices& places, Length length, Length target_length) {
    IndexMapWriter writer;
    write_places(writer, places, length);
    return sum_by(values, writer.finish_for_sum(target_length));
}

/// Follows each path from a function down to a symbol, multiplying the slopes on the way. Until it arrives, the
/// columns of a band are places in the node that it has reached.
class PathFinder {
public:
    PathFinder(Graph& graph, std::span<const NodeId> functions, std::span<const NodeId> symbols, Length most_entries)
        : graph_(graph), symbols_(symbols), vary_(users_of(graph, functions, symbols)), most_entries_(most_entries) {}

    void follow(NodeId function, Band start, std::vector<Band>& arrived) {
        pending_.emplace_back(function, std::move(start));
        while (!pending_.empty()) {
            auto [node, band] = std::move(pending_.back());
            pending_.pop_back();
            if (graph_[node].length == 1 && band.length > 1)
                band.columns.assign(static_cast<std::size_t>(band.length), 0);
            const Op op = graph_[node].op;
            if (++paths_ > most_paths || op == Op::SparseSolve || op == Op::Element) {
                is_complete = false;
            } else if (op == Op::Symbol) {
                band.column_symbol = static_cast<std::size_t>(std::ranges::find(symbols_, node) - symbols_.begin());
                arrived.push_back(std::move(band));
            } else if (op == Op::Gather) {
                pass_gather(graph_[node], band);
            } else if (op == Op::Sum) {
                pass_sum(graph_[node], band);
            } else {
                pass_loop(node, band);
            }
        }
    }

    [[nodiscard]] bool varies(NodeId node) const { return vary_.contains(node); }

    bool is_complete = true;

private:
    void pass_loop(NodeId node, const Band& band) {
        for (const auto& [input, slope] : slopes_within_loop({graph_, node}, vary_)) {
            Band longer = band;
            longer.values = (Expr{graph_, band.values} * taken_at(slope, band.columns, band.length)).id;
            pending_.emplace_back(input, std::move(longer));
        }
    }

    /// Goes on with some of the band's entries, each perhaps several times, at these places of another node.
    void branch(NodeId node, const Band& band, const Indices& entries, Indices places) {
        if (entries.empty()) return;
        Band part{band.row_symbol, 0, taken_at({graph_, band.values}, entries, 0).id, std::ssize(entries)};
        part.rows.reserve(entries.size());
        for (const std::int32_t entry : entries) part.rows.push_back(place_in(band.rows, entry));
        part.columns = std::move(places);
        pending_.emplace_back(node, std::move(part));
    }

    void pass_gather(const Node& node, const Band& band) {
        const MapPointer map = graph_.map_of(node.slots[1]);
        const Nodes sources = elements_of(graph_, node.slots[0]);
        std::vector<Indices> entries(sources.size());
        std::vector<Indices> places(sources.size());
        for (std::int32_t entry = 0; entry < band.length; ++entry) {
            const IndexMap::Run at = map->from(place_in(band.columns, entry));
            entries[at.source].push_back(entry);
            places[at.source].push_back(static_cast<std::int32_t>(at.offset));
        }
        for (std::size_t i = 0; i < sources.size(); ++i)
            if (vary_.contains(sources[i])) branch(sources[i], band, entries[i], std::move(places[i]));
    }

    void pass_sum(const Node& node, const Band& band) {
        const MapPointer map = graph_.map_of(node.slots[1]);
        if (map->length > most_entries_ || band.length * (map->length / node.length) > most_entries_) {
            is_complete = false;
            return;
        }
        std::vector<Indices> terms(static_cast<std::size_t>(node.length));
        map->for_each([&](Length term, std::size_t, Length target) {
            terms[static_cast<std::size_t>(target)].push_back(static_cast<std::int32_t>(term));
        });
        Indices entries;
        Indices places;
        for (std::int32_t entry = 0; entry < band.length; ++entry) {
            const Indices& own = terms[static_cast<std::size_t>(place_in(band.columns, entry))];
            entries.insert(entries.end(), own.size(), entry);
            places.insert(places.end(), own.begin(), own.end());
        }
        branch(node.slots[0], band, entries, std::move(places));
    }

    Graph& graph_;
    std::span<const NodeId> symbols_;
    FlatSet<NodeId> vary_;
    Length most_entries_;
    std::vector<std::pair<NodeId, Band>> pending_;
    std::size_t paths_ = 0;
};

} // namespace

void SparseMatrix::add_identity() {
    for (std::size_t i = 0; i < symbols_.size(); ++i) bands_.push_back({i, i, graph_->number(1), length_of(i)});
}

void SparseMatrix::add_jacobian(std::span<const NodeId> functions, std::span<const NodeId> by, Expr scale,
                                Length densest) {
    PathFinder finder{*graph_, functions, by, densest * static_cast<Length>(graph_->length_of(symbols_))};
    for (std::size_t i = 0; i < functions.size(); ++i)
        if (finder.varies(functions[i])) finder.follow(functions[i], {i, 0, scale.id, length_of(i)}, bands_);
    is_complete_ = is_complete_ && finder.is_complete;
}

void SparseMatrix::add(const SparseMatrix& other, Expr scale) {
    for (const Band& band : other.bands_) bands_.emplace_back(band).values = (scale * Expr{*graph_, band.values}).id;
    is_complete_ = is_complete_ && other.is_complete_;
}

void SparseMatrix::change_entries(const std::function<Nodes(const Nodes&)>& change) {
    Nodes values;
    for (const Band& band : bands_) values.push_back(band.values);
    values = change(values);
    for (std::size_t i = 0; i < values.size(); ++i) bands_[i].values = values[i];
}

bool SparseMatrix::is_local(const Band& band) const {
    if (band.length != length_of(band.row_symbol) || band.length != length_of(band.column_symbol)) return false;
    for (Length k = 0; k < band.length; ++k)
        if (place_in(band.rows, k) != k || place_in(band.columns, k) != k) return false;
    return true;
}

bool SparseMatrix::is_local() const {
    return std::ranges::all_of(bands_, [&](const Band& band) { return is_local(band); });
}

Length SparseMatrix::entry_count() const {
    Length count = 0;
    for (const Band& band : bands_) count += band.length;
    return count;
}

Nodes SparseMatrix::diagonal() const {
    std::vector<Expr> sums(symbols_.size(), {*graph_, graph_->number(0)});
    for (const Band& band : bands_) {
        Indices entries;
        Indices rows;
        for (std::int32_t k = 0; band.row_symbol == band.column_symbol && k < band.length; ++k) {
            if (place_in(band.rows, k) != place_in(band.columns, k)) continue;
            entries.push_back(k);
            rows.push_back(place_in(band.rows, k));
        }
        if (entries.empty()) continue;
        Expr& own = sums[band.row_symbol];
        own = own + summed_at(taken_at({*graph_, band.values}, entries, 0), rows, 0, length_of(band.row_symbol));
    }
    return nodes_of(sums);
}

Nodes SparseMatrix::times(std::span<const NodeId> vector) const {
    std::vector<Expr> sums(symbols_.size(), {*graph_, graph_->number(0)});
    for (const Band& band : bands_) {
        const Expr terms =
            Expr{*graph_, band.values} * taken_at({*graph_, vector[band.column_symbol]}, band.columns, band.length);
        Expr& own = sums[band.row_symbol];
        own = own + summed_at(terms, band.rows, band.length, length_of(band.row_symbol));
    }
    return nodes_of(sums);
}

Nodes SparseMatrix::solve(std::span<const NodeId> right) const {
    Graph& graph = *graph_;
    if (is_local()) {
        Matrix matrix(symbols_.size(), std::vector<Expr>(symbols_.size(), {graph, graph.number(0)}));
        for (const Band& band : bands_) {
            Expr& entry = matrix[band.row_symbol][band.column_symbol];
            entry = entry + Expr{graph, band.values};
        }
        return nodes_of(solve_by_elimination(std::move(matrix), expressions_of(graph, right), Pivoting::by_size));
    }
    std::vector<Length> lengths;
    for (const NodeId symbol : symbols_) lengths.push_back(graph[symbol].length);
    std::vector<Length> firsts(lengths.size() + 1);
    std::partial_sum(lengths.begin(), lengths.end(), firsts.begin() + 1);
    const Length size = firsts.back();

    IndexMapWriter rows;
    IndexMapWriter columns;
    Nodes values;
    std::vector<Length> band_lengths;
    for (const Band& band : bands_) {
        write_places(rows, band.rows, band.length, firsts[band.row_symbol]);
        write_places(columns, band.columns, band.length, firsts[band.column_symbol]);
        values.push_back(band.values);
        band_lengths.push_back(band.length);
    }
    const NodeId entries = gather(graph, values, concatenating_map(std::move(band_lengths))).id;
    const NodeId factors =
        graph.make(Op::SparseFactor, {entries, graph.map(rows.finish({size})), graph.map(columns.finish({size}))});
    const Expr solution = apply(Op::SparseSolve, {graph, factors}, gather(graph, right, concatenating_map(lengths)));
    Nodes parts;
    for (std::size_t i = 0; i < lengths.size(); ++i)
        parts.push_back(gather(solution, linear_map(lengths[i], firsts[i], 1, size)).id);
    return parts;
}

} // namespace xddot::expr
